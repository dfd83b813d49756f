using ClusterDb.Chaos.Schedules;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class RandomScheduleTests : Scenario
{
    private const int FaultsPerPass = 8;

    [Theory]
    [InlineData(new[] { 1 }, 0)]
    [InlineData(new[] { 1, 1, 1 }, 0)]
    [InlineData(new[] { 1, 1, 1, 1, 1 }, 0)]
    [InlineData(new[] { 2, 1, 1, 1 }, 0)]
    [InlineData(new[] { 1, 1, 1 }, 2, true)]
    public async Task A_short_random_schedule_ends_with_no_violation(int[] ranks, int spares, bool tls = false)
    {
        var plan = new ClusterPlan(ranks) { Spares = spares };
        await StartAsync(await RandomSchedule.WithBestDisksAsync(tls ? plan.WithTls() : plan, Say));
        await Run.StartLoadAsync(Run.Workloads.AllOfVersion2);

        // Each cluster shuffles in its own way, so that the passes differ in the faults that they reach.
        var schedule = new RandomSchedule(Run, (Seed * 100) + (10 * ranks.Length) + spares) { TimeScale = 0.3 };
        await schedule.RunAsync(_ => Faults.Counts.Values.Sum() >= FaultsPerPass);
        await AssertPassesAsync();
        Assert.Equal(spares > 0, Faults.Counts.ContainsKey("removal"));
    }

    [Fact]
    public async Task A_cluster_grown_from_one_node_survives_a_wiped_founder_and_an_old_copy_amid_other_faults()
    {
        await StartAsync(await RandomSchedule.WithBestDisksAsync(ClusterPlan.Of(3) with { IsGrown = true }, Say));
        await Run.StartLoadAsync();

        // With a copy at hand, the schedule need not wait for a kill to make one.
        await Faults.KillAsync(Cluster.Nodes[1]);
        Run.OldCopies.Take(Cluster.Nodes[1]);
        await AssertRecoversAsync();

        var schedule = new RandomSchedule(Run, Seed) { TimeScale = 0.3 };
        await schedule.RunAsync(_ => Faults.Counts.ContainsKey("wiped founder") && Faults.Counts.ContainsKey("old copy"));
        await AssertPassesAsync();
    }
}
