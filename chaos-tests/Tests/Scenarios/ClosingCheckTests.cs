using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

/// <summary>What no operation shows must fail a run too. Here the harm is done behind the harness's back.</summary>
public sealed class ClosingCheckTests : Scenario
{
    [Fact]
    public async Task A_node_that_exits_unasked_fails_the_run_and_leaves_it_stuck()
    {
        await StartAsync(ClusterPlan.Of(1));
        Cluster.Nodes[0].Process.Child.Kill();
        await Cluster.Nodes[0].Process.Exited.WaitAsync(Wait.Limit);

        var verdict = $"{await AssertFailsAsync()}";
        Assert.Contains("Node 0 exited unasked", verdict);
        Assert.Contains("The cluster is stuck", verdict);
    }

    [Fact]
    public async Task A_node_that_passes_its_memory_limit_fails_the_run_though_it_has_restarted_since()
    {
        // The runtime alone has more than this resident, and an idle node's heap fits into three quarters of it.
        await StartAsync(ClusterPlan.Of(1) with { MemoryLimitBytes = 48 << 20 });
        await Faults.KillAsync(Cluster.Nodes[0]);

        Assert.InRange(Cluster.Nodes[0].Process.PeakResidentBytes, 48 << 20, 1L << 30);
        Assert.Contains("MiB resident, and its limit is 48 MiB", $"{await AssertFailsAsync()}");
    }

    [Fact]
    public async Task A_node_that_is_sent_a_row_larger_than_its_heap_is_seen_to_run_out()
    {
        await StartAsync(ClusterPlan.Of(1).With("max-row-size", "30m") with { MemoryLimitBytes = 36 << 20 });
        var (node, row) = (Cluster.Nodes[0], Ballast.Of(0, 29 << 20, Random));
        var table = await node.Pinned.TableAsync<Ballast>();
        await Assert.ThrowsAnyAsync<ClusterDbException>(() => table.PutAsync(row).AsTask());

        await Wait.UntilAsync(() => node.FindMemoryExcess().Any(excess => excess.Contains("Node 0 ran out of memory")));
    }

    [Fact]
    public async Task An_old_copy_that_no_fault_explains_fails_the_run()
    {
        await StartAsync(ClusterPlan.Of(3));
        var node = Cluster.Nodes[2];
        await Faults.KillAsync(node);
        Run.OldCopies.Take(node);
        await AssertRecoversAsync();
        await Run.OldCopies.PutBackAsync(node);
        node.MayBeDamaged = false;

        Assert.Contains("Node 2 took its files for an old copy", $"{await AssertFailsAsync()}");
    }

    [Fact]
    public async Task A_rebuild_that_no_fault_explains_fails_the_run()
    {
        await StartAsync(ClusterPlan.Of(3));
        await Faults.KillAsync(Cluster.Nodes[2]);
        Cluster.Nodes[2].Disk.Damage.Delete("identity");

        Assert.Contains("Node 2 set its files aside", $"{await AssertFailsAsync()}");
    }
}
