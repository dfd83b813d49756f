namespace ClusterDb.Api.Tests;

public abstract class IsolationLevelTests(Deployment deployment) : ApiTest(deployment)
{
    [Theory]
    [InlineData(Isolation.Serializable, false, false)]
    [InlineData(Isolation.Snapshot, false, true)]
    [InlineData(Isolation.ReadCommitted, false, true)]
    [InlineData(Isolation.Snapshot, true, false)]
    [InlineData(Isolation.ReadCommitted, true, false)]
    public async Task Write_skew_needs_a_weaker_level_and_no_reservation(Isolation level, bool reserves, bool commits)
    {
        var table = await NewAccountsAsync(1, 2);
        using WriteTransaction one = Begin(level), other = Begin(level);
        foreach (var (tx, reads, writes) in new[] { (one, 1, 2), (other, 2, 1) })
        {
            var row = await (reserves ? tx.ReserveAsync(table, reads) : tx.GetAsync(table, reads));
            tx.Put(table, new(writes, row!.Balance + 1));
        }

        await one.CommitAsync();
        Assert.Equal(commits, await CommitsAsync(other));
    }

    [Theory]
    [InlineData(Isolation.Serializable, 100, false)]
    [InlineData(Isolation.Snapshot, 100, false)]
    [InlineData(Isolation.ReadCommitted, 200, true)]
    public async Task Only_read_committed_sees_a_later_commit_and_overwrites_it(Isolation level, int seen, bool commits)
    {
        var table = await NewAccountsAsync(1);
        using var tx = Begin(level);
        await tx.GetAsync(table, 1);
        await table.PutAsync(new(1, 200));

        Assert.Equal((seen, seen), ((await tx.GetAsync(table, 1))!.Balance, (await tx.ScanAsync(table).SingleAsync()).Balance));
        tx.Put(table, new(1, 0));
        Assert.Equal(commits, await CommitsAsync(tx));
    }

    [Fact]
    public async Task Under_snapshot_isolation_unread_puts_and_truncations_lose_and_increments_do_not()
    {
        var table = await NewAccountsAsync(1);
        using WriteTransaction puts = Begin(Isolation.Snapshot), cuts = Begin(Isolation.Snapshot), adds = Begin(
            Isolation.Snapshot);
        await Task.WhenAll(new[] { puts, cuts, adds }.Select(tx => tx.GetVersionAsync().AsTask()));
        puts.Put(table, new(1, 0));
        await cuts.TruncateAsync(table, new());
        adds.Increment(table, 1, "Balance", 1);
        await table.PutAsync(new(1, 200));

        Assert.Equal((false, false, true), (await CommitsAsync(puts), await CommitsAsync(cuts), await CommitsAsync(adds)));
        Assert.Equal(201, (await table.GetAsync(1))!.Balance);
    }

    [Fact]
    public async Task Under_read_committed_an_increment_that_was_read_is_still_not_lost()
    {
        var table = await NewAccountsAsync(1);
        using var tx = Begin(Isolation.ReadCommitted);
        tx.Increment(table, 1, "Balance", 1);
        Assert.Equal(101, (await tx.GetAsync(table, 1))!.Balance);
        await table.IncrementAsync(1, "Balance", 10);

        await tx.CommitAsync();
        Assert.Equal(111, (await table.GetAsync(1))!.Balance);
    }

    [Theory]
    [InlineData(Isolation.Serializable)]
    [InlineData(Isolation.Snapshot)]
    public async Task A_reservation_changes_nothing_and_defeats_only_concurrent_writers(Isolation level)
    {
        var table = await NewAccountsAsync(1, 2);
        var before = await table.GetVersionedAsync(1);
        using WriteTransaction writer = Begin(level), reader = Begin(level);
        await writer.GetAsync(table, 2);
        writer.Put(table, new(1, 0));
        reader.Put(table, new(3, (await reader.GetAsync(table, 1))!.Balance));

        await Db.WriteAsync(async tx => await tx.ReserveAsync(table, 1));

        Assert.Equal((false, true), (await CommitsAsync(writer), await CommitsAsync(reader)));
        Assert.Equal(before, await table.GetVersionedAsync(1));
        using var later = Begin(level);
        later.Put(table, new(1, (await later.GetAsync(table, 2))!.Balance));
        Assert.True(await CommitsAsync(later));
    }

    [Theory]
    [InlineData(Isolation.Snapshot, true)]
    [InlineData(Isolation.ReadCommitted, true)]
    [InlineData(Isolation.ReadCommitted, false)]
    public async Task A_reservation_defeats_a_concurrent_writer_whose_commit_names_no_read(Isolation level, bool increments)
    {
        var table = await NewAccountsAsync(1, 2);
        using WriteTransaction writer = Begin(level), blind = Begin(level);
        await writer.GetAsync(table, 2);
        blind.Increment(table, 1, "Balance", 1);
        if (increments)
        {
            writer.Increment(table, 1, "Balance", 1);
        }
        else
        {
            writer.Put(table, new(1, 0));
        }

        await Db.WriteAsync(async tx => tx.Put(table, new(2, (await tx.ReserveAsync(table, 1))!.Balance + 1)));

        Assert.Equal((false, true), (await CommitsAsync(writer), await CommitsAsync(blind)));
    }

    private static async Task<bool> CommitsAsync(WriteTransaction tx)
    {
        try
        {
            await tx.CommitAsync();
            return true;
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.Conflict)
        {
            return false;
        }
    }

    private WriteTransaction Begin(Isolation level) => Db.BeginWrite(new() { Isolation = level });

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : IsolationLevelTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : IsolationLevelTests(deployment);
}
