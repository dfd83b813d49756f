using ClusterDb.Chaos.Snapshots;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class SnapshotTransferTests : Scenario
{
    private const int DataBytes = 3 << 20, SlowBytesPerSecond = 768 << 10;

    [Fact]
    public async Task A_new_node_copies_a_snapshot_over_a_slow_link_under_load_without_starting_over()
    {
        await StartAsync(SteadyTrio with { Spares = 1 });
        var (founders, newcomer) = (Cluster.Members, Cluster.Nodes[3]);
        await Backlog.StoreAsync(Cluster.Patient(founders), DataBytes, Seed);
        await Backlog.OutgrowLogsAsync(Cluster, founders);
        await Run.StartLoadAsync();

        Faults.LimitBandwidth(Way.In(newcomer, founders), SlowBytesPerSecond);
        Run.Changes.Join(newcomer);
        var down = await KillMidwayAsync(newcomer);

        // The logs turn over meanwhile, except on the leader, which must keep what the newcomer will need next.
        await Backlog.OutgrowLogsAsync(Cluster, [.. founders.Except([await Cluster.LeaderAsync(founders)])]);
        await down.HealAsync();
        await newcomer.UntilAsync(status => status.Ready);

        Assert.Equal(1, founders.Sum(node => node.Log.Count($"Sending {newcomer} a snapshot")));
        Assert.Collection(newcomer.Log.SnapshotStarts, first => Assert.Equal(0, first), second => Assert.NotEqual(0, second));
        Assert.Equal(1, newcomer.Log.SnapshotsInstalled);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_snapshot_that_is_damaged_as_it_arrives_is_thrown_away()
    {
        await StartAsync(SteadyTrio);
        var (leader, other, receiver) = await TrioAsync();
        var away = await Faults.KillAsync(receiver);
        await Backlog.StoreAsync(Cluster.Patient(leader), DataBytes, Seed);
        await Backlog.OutgrowLogsAsync(Cluster, leader, other);
        var slow = Faults.LimitBandwidth(Way.In(receiver, leader, other), SlowBytesPerSecond);
        await away.HealAsync();

        var down = await KillMidwayAsync(receiver);
        Say(receiver.Disk.Damage.FlipBit(Arrived(receiver)[0], Random));
        await slow.HealAsync();
        await down.HealAsync();
        await receiver.Log.ShowsAsync("Threw away a snapshot");
        await Faults.StopAsync(leader);
        await CommitAsync(receiver);

        Assert.Equal(1, receiver.Log.SnapshotsInstalled);
        await AssertPassesAsync();
    }

    private static string[] Arrived(ChaosNode node)
    {
        var folder = new DirectoryInfo(Path.Combine(node.Disk.DataPath, "snapshots"));
        return folder.Exists
            ? [.. folder.EnumerateFiles("*.sst", SearchOption.AllDirectories).Where(file => file.Length > 0)
                .Select(file => file.FullName)]
            : [];
    }

    private async Task<ActiveFault> KillMidwayAsync(ChaosNode receiver)
    {
        await Wait.UntilAsync(() => Arrived(receiver).Length > 0);
        var down = await Faults.KillAsync(receiver);
        Assert.Equal(0, receiver.Log.SnapshotsInstalled);
        return down;
    }
}
