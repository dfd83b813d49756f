using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class BadDiskTests : Scenario
{
    [Fact]
    public async Task Leadership_moves_away_from_a_stalled_disk()
    {
        await DiskSupport.Ext4.OrSkipAsync();
        await StartAsync(ClusterPlan.Of(3).OnExt4());
        await Run.StartLoadAsync();
        var (leader, first, second) = await TrioAsync();

        Faults.Stall(leader);
        var heir = await Cluster.LeaderAsync(first, second);
        await CommitAsync(heir);
        await Run.Load.ProgressAsync();

        // It is alive and in touch, and only its disk holds it back.
        var version = (await heir.UntilAsync(_ => true)).Version;
        Assert.InRange((await leader.UntilAsync(status => status.HasQuorum)).Version, 0, version - 1);
        await AssertPassesAsync();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_failed_sync_stops_the_node(int nodes)
    {
        await DiskSupport.Ext4.OrSkipAsync();
        await StartAsync(ClusterPlan.Of(nodes).OnExt4().With("log-size", "64m"));
        await Run.StartLoadAsync();
        var leader = await Cluster.LeaderAsync();

        Faults.FailSyncs(leader);
        Assert.Equal(NodeProcess.FailureCode, await leader.Process.Exited.WaitAsync(Wait.Limit));
        Assert.Contains("Cannot sync", leader.Log.Tail());
        await (nodes > 1 ? CommitAsync(Cluster.Except(leader)) : Task.CompletedTask);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task Full_disks_refuse_writes_clearly_and_recover_without_a_restart()
    {
        await DiskSupport.Tmpfs.OrSkipAsync();
        await StartAsync(ClusterPlan.Of(3) with { NewDisk = async () => await TmpfsDisk.CreateAsync(64 << 20) });
        await Run.StartLoadAsync();
        foreach (var isLeader in new[] { false, true })
        {
            var (leader, follower, _) = await TrioAsync();
            var node = isLeader ? leader : follower;
            var waits = node.Log.Count("waits for room");
            Faults.Fill(node);
            await node.Log.ShowsAsync("waits for room", waits + 1);
            await CommitAsync(Cluster.Except(node));
            await AssertRecoversAsync();
        }

        Faults.Fill(Cluster.Members);
        var worker = Run.NewWorker(Cluster.Roaming);
        await Wait.UntilAsync(async () => (await Run.Workloads.Registers.WriteAsync(worker, key: 0)).Error
            is { Code: ErrorCode.DiskFull, Kind: ErrorKind.NotCommitted } refusal && refusal.Message.Contains("disk is full"));
        await AssertPassesAsync();
    }
}
