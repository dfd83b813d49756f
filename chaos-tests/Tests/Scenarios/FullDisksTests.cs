using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Tests.Disks;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class FullDisksTests : Scenario
{
    [Fact]
    public async Task Every_node_blames_the_disks_when_two_are_wholly_full_and_the_third_is_at_its_watermark()
    {
        await DiskSupport.Tmpfs.OrSkipAsync();
        await StartAsync(ClusterPlan.Of(3) with { NewDisk = async () => await TmpfsDisk.CreateAsync(64 << 20) });
        var (low, first, second) = await TrioAsync();
        foreach (var node in Cluster.Members)
        {
            await Wait.UntilAsync(async () => (await WriteAsync(node)).IsOk);
        }

        // A running node has room reserved for its log, and one that starts has none.
        var down = await Faults.KillAsync(first, second);
        Faults.Fill(low, first, second);
        await down.HealAsync();

        foreach (var node in Cluster.Members)
        {
            var status = await node.UntilAsync(status => status.Members.Count(member => member.DiskFull) == 3);
            Assert.True(status is { DiskFull: true, HasQuorum: false });
            await Wait.UntilAsync(async () => (await WriteAsync(node)).Error is { Code: ErrorCode.DiskFull } refusal
                && refusal.Message.Contains("The disk is full on nodes 0, 1, 2."));
        }

        await AssertPassesAsync();

        Task<Attempt> WriteAsync(ChaosNode node) =>
            Run.Workloads.Registers.WriteAsync(Run.NewWorker(node.Pinned), key: 0);
    }
}
