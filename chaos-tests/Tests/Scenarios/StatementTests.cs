using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class StatementTests : Scenario
{
    [Fact]
    public async Task Statements_take_effect_once_and_whole_and_aggregates_are_right_amid_kills_and_partitions()
    {
        await StartAsync(ClusterPlan.Of(3));
        await Run.StartLoadAsync(Run.Workloads.Statements, Run.Workloads.Counters);
        for (var round = 0; round < 4; round++)
        {
            var victim = round < 3 ? await Cluster.LeaderAsync() : Random.Pick(Cluster.Nodes);
            var fault = round % 2 == 0 ? await Faults.KillAsync(victim) : Faults.Partition(victim);
            await Cluster.LeaderAsync(Cluster.Except(victim));
            await Run.Load.ProgressAsync(Random.Next(30, 80));
            await fault.HealAsync();
            await victim.UntilAsync(status => status.Ready);
            await Run.Load.ProgressAsync();
        }

        Assert.InRange(RunTotals.Of(Run).Elections, 3, int.MaxValue);
        await AssertPassesAsync();
    }
}
