namespace ClusterDb.Replication.Tests;

public sealed class PromotionTests
{
    [Theory]
    [InlineData(200, 10)]
    [InlineData(4, 500_000)]
    public async Task A_node_that_has_stored_the_log_gets_no_vote_until_it_has_applied_it(int entries, int bytes)
    {
        await using var group = new TestGroup(1);
        var leader = await group.StartAllAsync();
        for (var i = 0; i < entries; i++)
        {
            await leader.SubmitAsync(new string('x', bytes));
        }

        using var mayApply = new ManualResetEventSlim();
        group.Founders.Add(new Founder(Ports.NextAddress(), 1));
        group.Configure = options => options with { Founders = [], Seeds = [group.AddressOf(0)] };
        var joiner = await group.StartAsync(1, machine => machine.BeforeApply = mayApply.Wait);
        try
        {
            await Wait.UntilAsync(() => Seats() is not null && joiner.Replica.Raft?.Node.Log.SyncedIndex == leader.Log.LastIndex);

            // Each ping gives the leader several chances to promote it.
            var link = leader.Replica.Raft!.Node.Links.Find(1)!;
            for (var pings = 0; pings < 3; pings++)
            {
                var last = link.Pong;
                await Wait.UntilAsync(() => !ReferenceEquals(link.Pong, last));
            }

            Assert.Equal(0, Seats());
        }
        finally
        {
            mayApply.Set();
        }

        await Wait.UntilAsync(() => Seats() == 1);
        Assert.Equal(entries, joiner.Machine.Items.Count);

        int? Seats() => leader.Log.Membership.Find(1)?.Seats;
    }
}
