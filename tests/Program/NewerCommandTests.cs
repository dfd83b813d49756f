using ClusterDb.Replication.Log;

namespace ClusterDb.ProgramTests;

public sealed class NewerCommandTests
{
    [Fact]
    public async Task A_command_of_a_later_release_in_the_log_ends_the_process_and_leaves_its_data_for_that_release()
    {
        using var node = new NodeProcess();
        var newer = new DropTableCommand("kept").Build(CommitId.New(), baseVersion: 1).Record.ToArray();
        newer[5] = Command.Version + 1;
        await using (var embedded = await ClusterNode.StartAsync(node.Data, new ClusterParams { Nodes = [new(node.Address)] }))
        {
            await embedded.Database.CreateTableAsync("kept", new TableSchema([Column.Parse("id:int32")], "id"));

            // As the leader of a later release would, past this release's admission.
            await Record.ExceptionAsync(() => embedded.Supervisor.Serving.Replica.SubmitAsync(newer).AsTask());
            var failure = await Assert.ThrowsAsync<ClusterDbException>(() => embedded.Completion.WaitAsync(Wait.Limit));
            Assert.Equal(ErrorCode.NodeFailed, failure.Code);
        }

        var entries = ReadLog();
        node.Start("--address", node.Address);
        var ended = await node.Program.EndedAsync();

        Assert.Equal(1, ended.ExitCode);
        Assert.Contains(
            "holds a command (kind 4, version 3) from a newer release of ClusterDb. Upgrade this node.",
            string.Join('\n', ended.Errors));
        Assert.Empty(Directory.GetDirectories(node.Data, "damaged-*"));
        Assert.Equal(entries, ReadLog().Take(entries.Count));
        using var store = Store.Open(Path.Combine(node.Data, "store"), new());
        Assert.InRange(store.AppliedIndex, 1, entries.Count - 1);
        Assert.Single(store.GetTables(ReadPoint.Local, "kept").Tables);

        List<string> ReadLog()
        {
            List<string> found = [];
            using var log = new LogFiles(
                Path.Combine(node.Data, "log"), 1, 1 << 20, (entry, _) => found.Add(Convert.ToHexString(entry.Bytes.Span)));
            return found;
        }
    }
}
