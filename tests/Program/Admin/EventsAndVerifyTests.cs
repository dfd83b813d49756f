using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class EventsAndVerifyTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_node_that_events_was_talking_to_is_reported_lost_and_verify_names_it(bool isFrozen)
    {
        using var cluster = new ProcessCluster("--keep-alive-probes", "5");
        await cluster.StartAsync();
        var (lost, other) = (cluster.Nodes[0], cluster.Nodes[1]);
        using var events = RunningProgram.Start("events", "--json", "--server", lost.Address);
        await events.SaysAsync("leader_change");
        Assert.StartsWith("All replicas agree at version", (await other.RunAsync("verify")).Lines()[^1]);

        lost.Program.Send(isFrozen ? Signal.Stop : Signal.Kill);

        await events.SaysAsync($$"""
            "kind":"disconnect","nodeId":0,"address":"{{lost.Address}}","qrank":1}
            """);
        var verify = await other.RunAsync("verify", "--json");
        Assert.Equal(1, verify.ExitCode);
        Assert.EndsWith("failed: node 0 (unreachable).", Assert.Single(verify.Errors));
        var replicas = JsonElement.Parse(Assert.Single(verify.Output)).GetProperty("replicas").EnumerateArray();
        Assert.Equal(["unreachable", "agrees", "agrees"], replicas.Select(replica => replica.GetProperty("state").GetString()));

        events.Send(Signal.Terminate);
        var kinds = (await events.EndedAsync()).Lines().Select(line => JsonElement.Parse(line).GetProperty("kind").GetString());
        Assert.Equal(
            ["connect", "connect", "connect", "disconnect"],
            kinds.Where(kind => kind!.EndsWith("connect", StringComparison.Ordinal)));
    }
}
