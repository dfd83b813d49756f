namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class MembershipTests : Scenario
{
    [Fact]
    public async Task A_cluster_grows_from_1_to_3_to_5_and_shrinks_to_3_under_load()
    {
        await StartAsync(ClusterPlan.Of(1) with { Spares = 4 });
        await Run.StartLoadAsync();
        foreach (var pair in Cluster.Nodes.Skip(1).Chunk(2))
        {
            Array.ForEach(pair, Run.Changes.Join);
            await AssertRecoversAsync();
            await Run.Load.ProgressAsync();
        }

        var leader = await Cluster.LeaderAsync();
        await RemoveAsync(leader, Cluster.Except(leader)[0]);
        await AssertRecoversAsync();
        Assert.Equal(3, (await Cluster.Members[0].UntilAsync(_ => true)).Members.Count);
        await Run.Load.ProgressAsync();
        await AssertPassesAsync();
    }

    [Fact]
    public async Task Read_replicas_keep_session_reads_in_order_through_faults_and_trade_places_with_the_leader()
    {
        await StartAsync(ClusterPlan.Of(3) with { Spares = 1 });
        var replica = Cluster.Nodes[3];
        Run.Changes.Join(replica, rank: 0);
        await AssertRecoversAsync();
        await Run.StartLoadAsync([Run.Workloads.Sessions, Run.Workloads.Counters, Run.Workloads.Registers]);
        await Run.Load.ProgressAsync();

        Faults.Partition(replica);
        await Faults.KillAsync(await Cluster.LeaderAsync());
        await Run.Load.ProgressAsync();
        await AssertRecoversAsync();
        await Faults.WipeAsync(replica);
        await AssertRecoversAsync();

        Run.Changes.Rerank(replica, 1);
        Run.Changes.Rerank(await Cluster.LeaderAsync(), 0);
        await AssertRecoversAsync();
        await Run.Load.ProgressAsync();
        await AssertPassesAsync();
    }

    [Fact]
    public async Task When_each_side_of_a_partition_removes_the_other_only_the_majority_succeeds()
    {
        await StartAsync(ClusterPlan.Of(5));
        await Run.StartLoadAsync();
        var leader = await Cluster.LeaderAsync();
        ChaosNode[] minority = [leader, Cluster.Except(leader)[0]];
        var majority = Cluster.Except(minority);

        // Without two of the majority, the minority would be a quorum of what is left.
        var cut = Faults.Partition(minority);
        var coup = Task.WhenAll(majority[..2].Select(node => TryRemoveAsync(leader.Pinned, node)));
        Array.ForEach(minority, Run.Changes.Remove);
        await Wait.UntilAsync(() => Run.Changes.AreComplete);
        Assert.DoesNotContain(ErrorCode.None, await coup);
        await Task.WhenAll(AssertNotServingAsync(minority), CommitAsync(majority));

        await cut.HealAsync();
        await AssertStopAsRemovedAsync(minority);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task Of_two_removals_at_once_that_together_would_lose_the_quorum_one_is_refused()
    {
        await StartAsync(ClusterPlan.Of(4).With("election-timeout", "3s"));
        await Run.StartLoadAsync();
        var leader = await Cluster.LeaderAsync();
        var (absent, targets) = (Cluster.Except(leader)[0], Cluster.Except(leader)[1..]);
        await Faults.KillAsync(absent);
        await leader.UntilAsync(status => !status.Members[absent.Id].Connected);

        Array.ForEach(targets, node => node.Process.Excuse());
        var answers = await Task.WhenAll(targets.Select(node => TryRemoveAsync(Cluster.Patient(leader), node)));
        Assert.Equal([ErrorCode.None, ErrorCode.Refused], answers.Order());

        await RemoveAsync(targets[Array.IndexOf(answers, ErrorCode.None)]);
        await CommitAsync(leader);
        await AssertPassesAsync();
    }

    private static async Task<ErrorCode> TryRemoveAsync(Session session, ChaosNode node)
    {
        try
        {
            await (await session.DatabaseAsync()).RemoveMemberAsync(node.Id);
            return ErrorCode.None;
        }
        catch (ClusterDbException error)
        {
            Say(error.Message);
            return error.Code;
        }
    }

    private static async Task AssertStopAsRemovedAsync(ChaosNode[] nodes)
    {
        await Task.WhenAll(nodes.Select(node => node.Process.Exited)).WaitAsync(Wait.Limit);
        Assert.All(nodes, node => Assert.Contains("has been removed", node.Log.Tail()));
    }

    private Task RemoveAsync(params ChaosNode[] nodes)
    {
        Array.ForEach(nodes, Run.Changes.Remove);
        return AssertStopAsRemovedAsync(nodes);
    }
}
