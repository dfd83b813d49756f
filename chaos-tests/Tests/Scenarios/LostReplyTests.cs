using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Snapshots;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class LostReplyTests : Scenario
{
    [Fact]
    public async Task A_commit_whose_reply_is_lost_with_the_leader_takes_effect_once()
    {
        await StartAsync(SteadyTrio);
        var leader = await Cluster.LeaderAsync();
        Assert.Equal(0, await RerunsAfterLostReplyAsync(leader, () => Faults.KillAsync(leader)));
        await AssertPassesAsync();
    }

    [Fact]
    public async Task The_outcome_survives_a_snapshot_and_a_restart_of_every_node()
    {
        await StartAsync(SteadyTrio);
        var (leader, other, heir) = await TrioAsync();
        var heirDown = await Faults.KillAsync(heir);
        var reruns = await RerunsAfterLostReplyAsync(leader, async () =>
        {
            await Backlog.OutgrowLogsAsync(Cluster, leader, other);
            await heirDown.HealAsync();
            await heir.Log.ShowsAsync("Installed a snapshot");

            // With the longest log left, the node that has the outcome only from the snapshot must be the one to answer.
            var otherDown = await Faults.KillAsync(other);
            Assert.True((await Run.Workloads.Registers.WriteAsync(Run.NewWorker(Cluster.Direct(leader)), key: 0)).IsOk);
            await Faults.KillAsync(leader);
            await (await Faults.KillAsync(heir)).HealAsync();
            await otherDown.HealAsync();
            Assert.Same(heir, await Cluster.LeaderAsync(heir, other));
        });

        Assert.Equal(0, reruns);
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_product_that_forgets_commit_ids_is_caught()
    {
        await StartAsync(Broken(SteadyTrio, "forget-commit-ids"));
        var leader = await Cluster.LeaderAsync();
        await RerunsAfterLostReplyAsync(leader, () => Faults.KillAsync(leader));
        Assert.Contains((await AssertFailsAsync()).Anomalies, anomaly => anomaly.Kind == AnomalyKind.DuplicateEffect);
    }

    /// <summary>Keeps a client in doubt about an increment that has committed, for as long as something else happens.</summary>
    private async Task<int> RerunsAfterLostReplyAsync(ChaosNode leader, Func<Task> meanwhile)
    {
        var addresses = Cluster.Except(leader).Prepend(leader).Select(node => node.Proxy);
        var worker = Run.NewWorker(Cluster.Connect("The client in doubt", addresses, 3 * Wait.Limit));
        ActiveFault? silence = null;
        var commit = Run.Workloads.Counters.AddAsync(
            worker, key: 0, beforeCommit: () => silence ??= Faults.DropReplies(Way.Out(Party.Clients, Cluster.Nodes)));

        var witness = Cluster.Direct(leader);
        await Wait.UntilAsync(async () => (await ReadAsync(witness)).Result is CounterRead { Value: > 0 });
        await Wait.UntilAsync(() => Cluster.Nodes.Any(node => Cluster.Network.Link(node, Party.Clients).DroppedBytes > 0));
        await meanwhile();
        Assert.False(commit.IsCompleted);

        await silence!.HealAsync();
        Assert.Null((await commit).Error);
        return worker.Reruns;
    }
}
