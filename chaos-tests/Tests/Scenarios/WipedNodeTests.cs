using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class WipedNodeTests : Scenario
{
    [Fact]
    public async Task A_wiped_node_and_a_stale_one_do_not_outvote_a_commit()
    {
        await StartAsync(SteadyTrio);
        var (holder, wiped, stale) = await TrioAsync();
        await CommitAsync(holder);
        var paused = Faults.Pause(stale);
        var cut = Faults.Cut("partition", Way.Both(stale, holder, wiped), Healing.Reset);
        await CommitAsync(holder);
        var version = (await holder.UntilAsync(_ => true)).Version;

        var empty = await Faults.WipeAsync(wiped);
        await Faults.KillAsync(holder);
        await Task.WhenAll(cut.HealAsync(), paused.HealAsync(), empty.HealAsync());

        // The two are a majority of the nodes, they are in touch, and neither has the commit.
        var status = await stale.UntilAsync(status => status.Problem?.Contains("it lost its data") == true);
        Assert.InRange(status.Version, 0, version - 1);
        await AssertNotServingAsync(stale, wiped);
        await AssertPassesAsync();
    }
}
