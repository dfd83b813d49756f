using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class LargeCommitTests : Scenario
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Nodes_killed_amid_large_commits_keep_each_whole_within_the_memory_limit(bool megabyteRows)
    {
        Assert.SkipUnless(ApplyWatch.IsSupported, "Only Linux shows what a node's apply thread is doing.");
        await StartAsync(SteadyTrio.ForLargeCommits());
        var set = megabyteRows ? LargeWorkload.MegabyteRows : LargeWorkload.SmallRows;
        var (large, worker) = (Run.Workloads.Large, Run.NewLargeWorker());
        Assert.True((await large.WriteAsync(worker, set, set.MostRows)).IsOk);
        var (leader, cost) = (await Cluster.LeaderAsync(), default(TimeSpan?));
        await Wait.UntilAsync(() => (cost = leader.Worked()) is not null);

        // One commit overwrites most rows and deletes the rest. With the leader gone, the others must finish it.
        await KillAmidAsync([leader], cost!.Value, () => large.WriteAsync(worker, set, set.MostRows * 3 / 4));
        await Wait.UntilAsync(async () => (await large.ReadAsync(Run.NewWorker(Cluster.Patient(leader)), set.Key)).IsOk);

        // Here nobody is left who has finished it, so each node must go on from what it had stored.
        await KillAmidAsync(Cluster.Members, cost.Value, () => large.WriteAsync(worker, set, set.MostRows / 2));
        await AssertPassesAsync();
    }

    /// <summary>Where a commit is over before the chosen moment, tries an earlier one in the next.</summary>
    private async Task KillAmidAsync(ChaosNode[] nodes, TimeSpan cost, Func<Task<Attempt>> commit)
    {
        for (var work = cost * Random.Next(30, 80) / 100; ; work /= 2)
        {
            Assert.True(work > TimeSpan.FromMilliseconds(1), "No node was seen at work on a commit.");
            var version = (await (await Cluster.LeaderAsync()).UntilAsync(_ => true)).Version;
            await nodes[0].UntilAsync(status => status.Version >= version);
            var committing = commit();
            if (await nodes[0].UntilAmidCommitAsync(work, committing))
            {
                await (await Faults.KillAsync(nodes)).HealAsync();
                Say($"Killed {string.Join(", ", nodes.AsEnumerable())} after {work.TotalMilliseconds:0} ms of applying.");
                await committing;
                return;
            }
        }
    }
}
