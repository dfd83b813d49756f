using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class PowerLossTests : Scenario
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task Power_loss_on_every_node_under_load_loses_nothing_acknowledged(int nodes)
    {
        await DiskSupport.Ext4.OrSkipAsync();
        await StartAsync(ClusterPlan.Of(nodes).OnExt4());
        await Run.StartLoadAsync();
        for (var round = 0; round < 2; round++)
        {
            // Only what was never synced can vanish, so this shows that the power really went.
            string[] unsynced = [.. Cluster.Nodes.Select(node => Path.Combine(node.Disk.DataPath, "..", $"unsynced-{round}"))];
            Array.ForEach(unsynced, path => File.WriteAllText(path, "in the page cache"));
            var dark = await Faults.LosePowerAsync(Cluster.Members);
            Assert.All(unsynced, path => Assert.False(new FileInfo(path) is { Exists: true, Length: > 0 }));
            await dark.HealAsync();
            await Run.Load.ProgressAsync(Random.Next(30, 100));
        }

        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_follower_that_made_the_quorum_keeps_the_commit_through_a_power_loss()
    {
        await DiskSupport.Ext4.OrSkipAsync();
        await StartAsync(SteadyTrio.OnExt4());
        await LeaveOnlyAFollowersDiskAsync();
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_product_that_acknowledges_before_its_sync_is_caught()
    {
        await DiskSupport.Ext4.OrSkipAsync();
        await StartAsync(Broken(SteadyTrio.OnExt4().With("log-size", "64m"), "acknowledge-before-sync"));
        await LeaveOnlyAFollowersDiskAsync();
        Assert.Contains((await AssertFailsAsync()).Anomalies, anomaly => anomaly.Kind == AnomalyKind.LostWrite);
    }

    private async Task LeaveOnlyAFollowersDiskAsync()
    {
        var (leader, witness, absent) = await TrioAsync();
        await CommitAsync(leader);
        await Tool.RunAsync("sync", "--file-system", witness.Disk.DataPath);

        // A paused node would still find the commit in its socket when it wakes, so its links lose that too.
        var version = (await leader.UntilAsync(status => status.Ready)).Version;
        await absent.UntilAsync(status => status.Version >= version);
        var paused = Faults.Pause(absent);
        var cut = Faults.Cut("partition", Way.Both(absent, leader, witness), Healing.Reset);
        await CommitAsync(leader);
        var dark = await Faults.LosePowerAsync(witness);
        await Faults.KillAsync(leader);
        await cut.HealAsync();
        await paused.HealAsync();
        Assert.Equal(version, (await absent.UntilAsync(_ => true)).Version);

        await dark.HealAsync();
        await Cluster.LeaderAsync(witness, absent);
        Assert.True((await ReadAsync(Cluster.Patient(absent))).IsOk);
    }
}
