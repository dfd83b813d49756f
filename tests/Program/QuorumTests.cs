namespace ClusterDb.ProgramTests;

public sealed class QuorumTests
{
    [Fact]
    public async Task A_leader_whose_peers_go_silent_answers_503_and_recovers()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Freezing a process is watched through /proc.");

        // With a day's deadline, only the loss of the quorum can end a request.
        using var cluster = new ProcessCluster("--timeout", "24h");
        await cluster.StartAsync();
        var leader = await cluster.LeaderAsync();
        var peers = cluster.Nodes.Except([leader]).ToList();
        var rows = await leader.Http.CreateTableAsync("notes", "id:int32", "id");
        await leader.Http.PostAsync(rows, new { id = 1 });

        await Task.WhenAll(peers.Select(peer => peer.FreezeAsync()));
        var replies = await Task.WhenAll(leader.Http.SendAsync("POST", rows, """{"id":1}"""), leader.Http.GetAsync($"{rows}/1"));

        // The first write may have been logged before the leader could know. One that comes later is not.
        var isInDoubt = replies[0].Body.Contains("outcome_unknown", StringComparison.Ordinal);
        replies[0].AssertProblem(503, isInDoubt ? "outcome_unknown" : "no_quorum", "quorum");
        replies[1].AssertProblem(503, "no_quorum", "quorum");
        (await leader.Http.SendAsync("POST", rows, """{"id":2}""")).AssertProblem(503, "no_quorum", "quorum");
        // An EventSource gives up for good at any other status, and comes back when a stream ends.
        var events = await leader.Http.SendAsync("GET", "/v1/tables/notes/changes", null, ("Accept", "text/event-stream"));
        Assert.Equal("text/event-stream", events.ContentType);
        Assert.True(events.Lines() is ["event: error", var data] && data.Contains("no_quorum")
            && events.Body.EndsWith("\n\n", StringComparison.Ordinal));

        peers.ForEach(peer => peer.Program.Send(Signal.Continue));
        await leader.ReadyAsync();
        Assert.Equal(["""{"id":1}"""], (await leader.Http.GetAsync(rows)).Lines());
    }
}
