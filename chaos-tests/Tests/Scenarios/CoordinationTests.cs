using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class CoordinationTests : Scenario
{
    [Fact]
    public async Task Locks_jobs_expiry_and_subscriptions_hold_amid_kills_pauses_partitions_and_one_wrong_clock()
    {
        await StartWithWrongClockAsync("clock-ahead");
        await Run.StartLoadAsync(Run.Workloads.Coordination);
        await UntilHoldersWereOvertakenAsync();
        for (var round = 0; round < 6; round++)
        {
            // While another is away, the wrong clock is half of the quorum.
            var victim = round < 3 ? await Cluster.LeaderAsync() : Cluster.Nodes[1 + Random.Next(2)];
            var fault = (round % 3) switch
            {
                0 => await Faults.KillAsync(victim),
                1 => Faults.Pause(victim),
                _ => Faults.Partition(victim),
            };
            await Cluster.LeaderAsync(Cluster.Except(victim));
            await Run.Load.ProgressAsync(Random.Next(30, 80));
            await fault.HealAsync();
            await victim.UntilAsync(status => status.Ready);
            await Run.Load.ProgressAsync();
        }

        Assert.InRange(RunTotals.Of(Run).Elections, 3, int.MaxValue);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task Commits_under_a_lost_lock_and_jobs_that_are_completed_twice_are_caught()
    {
        await StartAsync(Broken(ClusterPlan.Of(1), "skip-requirements"));
        await Run.StartLoadAsync(Run.Workloads.Locks, Run.Workloads.Jobs);
        await UntilHoldersWereOvertakenAsync();

        var anomalies = (await AssertFailsAsync()).Anomalies.ToList();

        Assert.Contains(
            anomalies, anomaly => anomaly.Kind == AnomalyKind.LostUpdate && anomaly.Explanation.Contains("under fence"));
        Assert.Contains(anomalies, anomaly => anomaly.Kind == AnomalyKind.DuplicateEffect && anomaly.Explanation.Contains("Job"));
    }

    [Fact]
    public async Task A_leader_that_expires_rows_by_its_own_wrong_clock_is_caught()
    {
        await StartWithWrongClockAsync("clock-ahead,trust-own-clock");
        await Run.StartLoadAsync(Run.Workloads.Expiry);
        await Run.Load.ProgressAsync(200);

        Assert.Contains((await AssertFailsAsync()).Anomalies, anomaly => anomaly.Explanation.Contains("before its time"));
    }

    [Fact]
    public async Task A_gap_in_a_subscription_is_caught()
    {
        await StartAsync(Broken(ClusterPlan.Of(1), "skip-changes"));
        await Run.StartLoadAsync(Run.Workloads.Subscriptions);
        await Run.Load.ProgressAsync(400);

        Assert.Contains((await AssertFailsAsync()).Anomalies, anomaly => anomaly.Kind == AnomalyKind.LostWrite);
    }

    private Task UntilHoldersWereOvertakenAsync() =>
        Wait.UntilAsync(() => Run.Workloads.Locks.Pauses.Overtaken > 0 && Run.Workloads.Jobs.Pauses.Overtaken > 0);

    /// <summary>Three nodes, of which the one with the flaws leads.</summary>
    private async Task StartWithWrongClockAsync(string flaws)
    {
        await StartAsync(ClusterPlan.Of(3));
        var wrong = Cluster.Nodes[0];
        wrong.Program = Broken(Cluster.Plan, flaws).Program;
        for (var next = wrong; ; next = await Cluster.LeaderAsync())
        {
            await (await Faults.StopAsync(next)).HealAsync();
            await next.UntilAsync(status => status.Ready);
            if (await Cluster.LeaderAsync() == wrong)
            {
                return;
            }
        }
    }
}
