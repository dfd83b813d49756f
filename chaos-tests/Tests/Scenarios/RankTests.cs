namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class RankTests : Scenario
{
    [Fact]
    public async Task With_ranks_2_1_the_heavier_node_carries_on_alone_and_the_lighter_never_does()
    {
        await StartAsync(new ClusterPlan(2, 1));
        await Run.StartLoadAsync();
        var (heavy, light) = (Cluster.Nodes[0], Cluster.Nodes[1]);

        Faults.Partition(light);
        await CommitAsync(heavy);
        await AssertNotServingAsync(light);
        await AssertRecoversAsync();

        await Faults.KillAsync(heavy);
        await AssertNotServingAsync(light);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task With_ranks_2_1_1_1_cut_in_half_only_the_side_with_rank_3_commits()
    {
        await StartAsync(new ClusterPlan(2, 1, 1, 1));
        await Run.StartLoadAsync();

        // The harder case is a leader on the lighter side. The three light nodes are a quorum, and elect one.
        var heavy = Cluster.Nodes[0];
        var paused = Faults.Pause(heavy);
        var leader = await Cluster.LeaderAsync(Cluster.Except(heavy));
        await paused.HealAsync();
        await heavy.UntilAsync(status => status.Ready && status.LeaderId != heavy.Id);

        ChaosNode[] lighter = [leader, Cluster.Except(heavy, leader)[0]];
        Faults.Partition(lighter);
        await Task.WhenAll(AssertNotServingAsync(lighter), CommitAsync(Cluster.Except(lighter)));
        await AssertPassesAsync();
    }
}
