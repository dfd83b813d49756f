using ClusterDb.Cluster.Admin;

namespace ClusterDb.ProgramTests;

/// <summary>strace kills the command at each step in turn, and a node then starts on what is left.</summary>
public sealed class InterruptedRecoveryTests
{
    [Fact]
    public async Task A_killed_recovery_leaves_the_old_member_untouched_or_the_new_cluster_with_new_versions()
    {
        using var node = new NodeProcess();
        node.Start("--address", node.Address);
        await node.ReadyAsync();
        var rows = await node.Http.CreateTableAsync("notes", "id:int32", "id");
        await node.Http.PostAsync(rows, new { id = 1 });
        await node.KillAsync();
        var before = Inspect(node.Data);
        Assert.True(before.Survivor.AppliedIndex < before.Survivor.LastIndex);

        HashSet<bool> outcomes = [];
        foreach (var calls in new[] { "/^rename", "fsync" })
        {
            for (var (nth, wasKilled) = (1, true); wasKilled; nth++)
            {
                using var folder = new TempFolder();
                var data = folder["data"];
                await Tool.RunAsync("cp", "-a", node.Data, data);
                wasKilled = await KillAtAsync(
                    calls, nth, [data, $"{data}/identity.new"], "recover", "--data", data, "--yes");

                // An old member may have entries that its cluster never committed, so it must not have applied them.
                await Tool.RunAsync("cp", "-a", data, folder["copy"]);
                var after = Inspect(folder["copy"]);
                var isNew = after.ClusterId != before.ClusterId;
                var isUntouched = after.Survivor.AppliedIndex == before.Survivor.AppliedIndex;
                Assert.True(isNew || (wasKilled && isUntouched), $"{calls} {nth}");

                await using var started = await ClusterNode.StartAsync(data, new() { Self = new(node.Address) });
                var notes = await started.Database.OpenTableAsync("notes");
                var version = await notes.PutAsync(new Row { ["id"] = 2 });
                Assert.Equal((after.ClusterId, isNew), (started.Status.ClusterId, version > 1L << 40));
                Assert.Equal(2, await notes.ScanAsync().CountAsync());
                outcomes.Add(isNew);
            }
        }

        Assert.Equal(2, outcomes.Count);
    }

    [Fact]
    public async Task A_killed_restore_is_whole_or_refuses_to_start_until_it_is_run_again()
    {
        using var folder = new TempFolder();
        await using (var source = await ClusterNode.StartAsync(folder["source"]))
        {
            var notes = await source.Database.CreateTableAsync("notes", new TableSchema([Column.Parse("id:int32")], "id"));
            await notes.PutAsync(new Row { ["id"] = 1 });
            await source.Database.BackupAsync(folder["backup"]);
        }

        // First while it checks the backup, before it has written anything of it.
        Assert.True(await KillAtAsync("/^open", 1, [folder["backup"]], "restore", folder["backup"], "--data", folder["0"]));
        var early = await Assert.ThrowsAsync<ClusterDbException>(() => ClusterNode.StartAsync(folder["0"]));
        Assert.Contains("was interrupted", early.Message);

        var refusals = 0;
        for (var (nth, wasKilled) = (1, true); wasKilled; nth++)
        {
            var data = folder[$"{nth}"];
            wasKilled = await KillAtAsync("fsync", nth, [data], "restore", folder["backup"], "--data", data);
            if (await Record.ExceptionAsync(async () => await (await ClusterNode.StartAsync(data)).DisposeAsync()) is { } refusal)
            {
                Assert.Contains("was interrupted. Run it again.", refusal.Message);
                await ClusterNode.RestoreAsync(folder["backup"], data);
                refusals++;
            }

            await using var started = await ClusterNode.StartAsync(data);
            var notes = await started.Database.OpenTableAsync("notes");
            Assert.True(await notes.PutAsync(new Row { ["id"] = 2 }) > 1L << 40);
            Assert.Equal(2, await notes.ScanAsync().CountAsync());
        }

        Assert.NotEqual(0, refusals);
    }

    private static (Guid ClusterId, Replication.Identity.Survivor Survivor) Inspect(string data)
    {
        using var look = new Recovery(data);
        return (look.Identity.ClusterId, look.Survivor);
    }

    /// <summary>Kills the program at its nth such system call on those paths. False if it finished first.</summary>
    private static async Task<bool> KillAtAsync(string calls, int nth, string[] paths, params string[] arguments)
    {
        using var program = new RunningProgram(RunningProgram.StartInfo(
            Installed.PathOf("strace"),
            [
                "-f", "-o", "/dev/null", "-e", $"trace={calls}", "-e", $"inject={calls}:signal=KILL:when={nth}",
                .. paths.SelectMany(path => new[] { "-P", path }), RunningProgram.Clusterdb, .. arguments,
            ]));
        var ended = await program.EndedAsync();
        Assert.True(ended.ExitCode is 0 or 128 + (int)Signal.Kill, string.Join('\n', ended.Errors));
        return ended.ExitCode != 0;
    }
}
