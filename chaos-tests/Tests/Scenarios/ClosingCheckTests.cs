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
    public async Task A_rebuild_that_no_fault_explains_fails_the_run()
    {
        await StartAsync(ClusterPlan.Of(3));
        await Faults.KillAsync(Cluster.Nodes[2]);
        Cluster.Nodes[2].Disk.Damage.Delete("identity");

        Assert.Contains("Node 2 set its files aside", $"{await AssertFailsAsync()}");
    }
}
