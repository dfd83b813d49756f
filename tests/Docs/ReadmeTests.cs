namespace ClusterDb.Docs.Tests;

public sealed class ReadmeTests
{
    [Fact]
    public async Task The_example_runs_against_a_node_and_prints_the_changed_account()
    {
        // Only this address is replaced by the test's own.
        Assert.Contains("ConnectAsync(\"127.0.0.1:7400\")", File.ReadAllText(Path.Combine(Repository.Root, "README.md")));
        using var folder = new TempFolder();
        using var printed = new StringWriter();
        var address = Ports.NextAddress();
        var cluster = new ClusterParams { NodeId = 0, Nodes = [new(address)] };
        await using var node = await ClusterNode.StartAsync(folder.Path, cluster);
        await node.WaitUntilReadyAsync();

        await new Manual.README_1.Block { LocalAddress = address, Console = printed }.RunAsync();

        Assert.Equal("Account { Id = 1, Owner = ann, Balance = 110 }", printed.ToString().Trim());
    }
}
