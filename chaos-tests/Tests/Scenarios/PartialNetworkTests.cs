using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class PartialNetworkTests : Scenario
{
    [Fact]
    public async Task A_follower_with_bad_links_does_not_unseat_the_leader()
    {
        await StartAsync(SteadyTrio);
        await Run.StartLoadAsync();
        var (leader, bridge, follower) = await TrioAsync();
        var term = (await leader.UntilAsync(_ => true)).Term;

        // Each lasts until the follower has given the leader up, and has had time to stand for election.
        (string Kind, Way[] Ways)[] cuts =
        [
            ("one-way cut", Way.In(follower, leader, bridge)),
            ("one-way cut", Way.Out(follower, leader, bridge)),
            ("reaches one peer", Way.Both(follower, leader)),
        ];
        foreach (var (kind, ways) in cuts)
        {
            var cut = Faults.Cut(kind, ways);
            await follower.UntilAsync(status => status.LeaderId is null || !status.Ready);
            await Run.Load.ProgressAsync(100);
            await cut.HealAsync();
            await follower.UntilAsync(status => status.Ready);
        }

        var breaks = follower.Log.Count("is disconnected");
        Faults.Flap(Way.Both(follower, leader), TimeSpan.FromMilliseconds(300));
        await follower.Log.ShowsAsync("is disconnected", breaks + 4);
        await AssertRecoversAsync();
        Assert.Equal(term, (await leader.UntilAsync(status => status.LeaderId == leader.Id)).Term);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_leader_that_cannot_reach_a_quorum_gives_way_to_one_that_stays()
    {
        await StartAsync(ClusterPlan.Of(5).With("election-timeout", "2s"));
        await Run.StartLoadAsync();
        foreach (var isDeaf in new[] { true, false })
        {
            // It is heard by all and hears nobody, or it is in touch with one peer of four.
            var old = await Cluster.LeaderAsync();
            var others = Cluster.Except(old);
            var cut = isDeaf
                ? Faults.Cut("one-way cut", Way.In(old, others))
                : Faults.Cut("reaches one peer", Way.Both(old, others[1..]));
            await CommitAsync(await Cluster.LeaderAsync(others));

            var elections = RunTotals.Of(Run).Elections;
            await Run.Load.ProgressAsync(200);
            await cut.HealAsync();
            await AssertRecoversAsync();
            Assert.Equal(elections, RunTotals.Of(Run).Elections);
        }

        await AssertPassesAsync();
    }
}
