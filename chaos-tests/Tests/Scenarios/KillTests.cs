using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class KillTests : Scenario
{
    [Fact]
    public async Task A_lone_node_killed_straight_after_each_reply_keeps_every_write()
    {
        await StartAsync(ClusterPlan.Of(1));
        var node = Cluster.Nodes[0];
        for (var round = 0; round < 8; round++)
        {
            await CommitAsync(node);
            await (await Faults.KillAsync(node)).HealAsync();
            Assert.True((await ReadAsync(Cluster.Patient(node))).IsOk);
        }

        Assert.InRange(RunTotals.Of(Run).Elections, 8, int.MaxValue);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task Random_kills_amid_multi_row_increments_skip_and_repeat_nothing()
    {
        await StartAsync(ClusterPlan.Of(3));
        await Run.StartLoadAsync(Run.Workloads.Counters);
        for (var round = 0; round < 4; round++)
        {
            var victim = round % 2 == 0 ? await Cluster.LeaderAsync() : Random.Pick(Cluster.Nodes);
            var down = await Faults.KillAsync(victim);
            await Run.Load.ProgressAsync(Random.Next(10, 60));
            await down.HealAsync();
            await victim.UntilAsync(status => status.Ready);
        }

        Assert.InRange(RunTotals.Of(Run).Elections, 3, int.MaxValue);
        await AssertPassesAsync();
    }
}
