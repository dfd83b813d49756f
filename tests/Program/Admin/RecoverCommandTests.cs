namespace ClusterDb.ProgramTests;

public sealed class RecoverCommandTests
{
    [Fact]
    public async Task A_killed_survivor_is_recovered_only_when_stopped_and_confirmed_and_serves_at_a_new_address()
    {
        using var cluster = new ProcessCluster();
        using var newHome = new NodeProcess();
        await cluster.StartAsync();
        var survivor = cluster.Nodes[2];
        var rows = await survivor.Http.CreateTableAsync("notes", "id:int32", "id");
        await survivor.Http.PostAsync(rows, new { id = 1 });
        Assert.Single((await survivor.Http.GetAsync(rows)).Lines());
        string[] recover = ["recover", "--data", survivor.Data, "--address", newHome.Address];
        (await RunningProgram.RunAsync([.. recover, "--yes"])).AssertOneLine(1, "in use");
        await Task.WhenAll(cluster.Nodes.Select(node => node.KillAsync()));

        var identity = await File.ReadAllBytesAsync(Path.Combine(survivor.Data, "identity"));
        foreach (var answer in new[] { "", "yes\n" })
        {
            var declined = await AnswerAsync(recover, answer);
            Assert.Equal(1, declined.ExitCode);
            Assert.Contains(declined.Output, line => line.Contains("Commits that never reached this node are lost"));
            Assert.Contains(declined.Output, line => line.Contains($"Node 1 at {cluster.Nodes[1].Address} is shut out"));
            Assert.Equal(identity, await File.ReadAllBytesAsync(Path.Combine(survivor.Data, "identity")));
        }

        var confirmed = await AnswerAsync(recover, "recover\n");

        Assert.Equal(0, confirmed.ExitCode);
        using var serving = RunningProgram.Start(confirmed.Output[^1].Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..]);
        await serving.SaysAsync("listens on");
        await newHome.Http.PostAsync(rows, new { id = 2 });
        Assert.Equal(["""{"id":1}""", """{"id":2}"""], (await newHome.Http.GetAsync(rows)).Lines());
        Assert.Contains(newHome.Address, Assert.Single((await newHome.RunAsync("member", "list")).Lines()[1..]));
    }

    [Fact]
    public async Task With_yes_nothing_is_asked_and_a_folder_without_a_node_is_refused()
    {
        using var node = new NodeProcess();
        (await RunningProgram.RunAsync("recover", "--data", node.Data, "--yes")).AssertOneLine(1, "not the data folder");
        node.Start("--address", node.Address);
        await node.ReadyAsync();
        await node.KillAsync();

        var output = (await RunningProgram.RunAsync("recover", "--data", node.Data, "--yes")).Lines();

        Assert.EndsWith($"--node-id 0 --address {node.Address}", output[^1]);
    }

    private static async Task<Ended> AnswerAsync(string[] call, string answer)
    {
        using var program = RunningProgram.Start(call);
        return await program.FeedAsync(System.Text.Encoding.UTF8.GetBytes(answer));
    }
}
