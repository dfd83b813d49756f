using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class FrozenLeaderTests : Scenario
{
    [Fact]
    public async Task A_thawed_leader_answers_a_waiting_read_with_the_new_value_or_an_error()
    {
        await StartAsync(ClusterPlan.Of(3));
        await ReadFromFrozenLeaderAsync(isCutOff: false);
        await AssertRecoversAsync();
        Assert.False(await ReadFromFrozenLeaderAsync(isCutOff: true));
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_product_that_skips_the_read_barrier_is_caught()
    {
        await StartAsync(Broken(ClusterPlan.Of(3), "skip-read-barrier"));
        Assert.True(await ReadFromFrozenLeaderAsync(isCutOff: true));
        Assert.Contains(
            (await AssertFailsAsync()).Anomalies, anomaly => anomaly.Kind is AnomalyKind.LostWrite or AnomalyKind.StaleRead);
    }

    /// <summary>
    /// Whether the read was answered. A leader that is also cut off cannot learn of its successor before it answers.
    /// </summary>
    private async Task<bool> ReadFromFrozenLeaderAsync(bool isCutOff)
    {
        var (old, first, second) = await TrioAsync();
        var (registers, reader) = (Run.Workloads.Registers, Run.NewWorker(Cluster.Patient(old)));
        await Wait.UntilAsync(async () => (await registers.WriteAsync(reader, key: 0)).IsOk);

        var frozen = Faults.Pause(old);
        _ = isCutOff ? Faults.Partition(old) : null;
        var writer = Run.NewWorker(Cluster.Patient(await Cluster.LeaderAsync(first, second)));
        await Wait.UntilAsync(async () => (await registers.WriteAsync(writer, key: 0)).IsOk);

        var link = Cluster.Network.Link(Party.Clients, old);
        var delivered = link.DeliveredBytes;
        var read = registers.ReadAsync(reader, key: 0);
        await Wait.UntilAsync(() => link.DeliveredBytes > delivered);
        Assert.False(read.IsCompleted);
        await frozen.HealAsync();
        return (await read).IsOk;
    }
}
