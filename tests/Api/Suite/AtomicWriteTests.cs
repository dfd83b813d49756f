namespace ClusterDb.Api.Tests;

public sealed record Tally(
    [property: Key] int Id, byte Small = 0, ulong? Large = null, double? Mean = null, string? Log = null, byte[]? Data = null);

public abstract class AtomicWriteTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Concurrent_increments_and_appends_all_commit_at_the_first_try()
    {
        var table = await NewTableAsync(new Tally(1), new Tally(2));

        var commits = await Task.WhenAll(Enumerable.Range(0, 40).Select(async i =>
        {
            using var tx = Db.BeginWrite();
            await tx.GetAsync(table, 2);
            tx.Increment(table, 1, nameof(Tally.Small), 3);
            tx.Increment(table, 1, nameof(Tally.Small), -1);
            tx.Increment(table, 1, nameof(Tally.Mean), 0.5);
            tx.AppendTo(table, 1, nameof(Tally.Log), $"é{i}");
            tx.AppendTo(table, 1, nameof(Tally.Data), new[] { (byte)i });
            return (Version: await tx.CommitAsync(), i);
        }));

        var (row, order) = ((await table.GetAsync(1))!, commits.Order().Select(commit => commit.i).ToList());
        Assert.Equal(new Tally(1, 80, null, 20, string.Concat(order.Select(i => $"é{i}")), row.Data), row);
        Assert.Equal(order.Select(i => (byte)i), row.Data!);
    }

    [Fact]
    public async Task A_missing_row_or_an_overflow_refuses_the_whole_commit()
    {
        var table = await NewTableAsync(new Tally(1, 255, ulong.MaxValue - 1, double.MaxValue));

        await Expect.ErrorAsync(ErrorCode.NotFound, () => table.IncrementAsync(2, "Small", 1));
        await Expect.ErrorAsync(ErrorCode.Overflow, () => table.IncrementAsync(1, "Small", -256));
        await Expect.ErrorAsync(ErrorCode.Overflow, () => table.IncrementAsync(1, "Mean", double.MaxValue));
        await table.IncrementAsync(1, "large", 1);
        using var tx = Db.BeginWrite();
        tx.Put(table, new(3));
        tx.Increment(table, 1, "Large", 1);

        await Expect.ErrorAsync(ErrorCode.Overflow, () => tx.CommitAsync());
        Assert.Equal([new Tally(1, 255, ulong.MaxValue, double.MaxValue)], await table.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task An_operand_that_could_never_fit_is_refused_at_once()
    {
        var table = await NewTableAsync<Tally>();
        using var tx = Db.BeginWrite();
        Action[] misuses =
        [
            () => tx.Increment(table, 1, "Id", 1),
            () => tx.Increment(table, 1, "Log", 1),
            () => tx.Increment(table, 1, "Small", 0.5m),
            () => tx.Increment(table, 1, "Mean", double.NaN),
            () => tx.AppendTo(table, 1, "Small", "x"),
            () => tx.AppendTo(table, 1, "Data", "x"),
            () => tx.AppendTo(table, 1, "Log", "\ud800"),
        ];

        Assert.All(misuses, misuse => Assert.Equal(ErrorCode.InvalidValue, Assert.Throws<ClusterDbException>(misuse).Code));
        Assert.Equal(ErrorCode.ColumnNotFound, Assert.Throws<ClusterDbException>(() => tx.Increment(table, 1, "No", 1)).Code);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_later_read_sees_the_increment_and_is_a_real_read(bool scans)
    {
        var (table, runs) = (await NewAccountsAsync(1), 0);

        var seen = await Db.WriteAsync(async tx =>
        {
            tx.Increment(table, 1, "Balance", 0.25m);
            var first = scans ? await tx.ScanAsync(table).SingleAsync() : await tx.GetAsync(table, 1);
            tx.Increment(table, 1, "Balance", 1);
            if (++runs == 1)
            {
                await table.IncrementAsync(1, "Balance", 100);
            }

            return (first!.Balance, (await tx.GetAsync(table, 1))!.Balance);
        });

        Assert.Equal((2, (200.25m, 201.25m), 201.25m), (runs, seen, (await table.GetAsync(1))!.Balance));
    }

    [Fact]
    public async Task Increments_combine_with_the_transaction_s_other_writes_in_order()
    {
        var table = await NewAccountsAsync(1, 2, 3);
        using var tx = Db.BeginWrite();
        tx.Increment(table, 1, "Balance", 5);
        tx.Put(table, new(1, 10));
        tx.Increment(table, 1, "Balance", 1);
        tx.Increment(table, 2, "Balance", 1);
        Assert.Equal(ErrorCode.DuplicateKey, Assert.Throws<ClusterDbException>(() => tx.Insert(table, new(1, 0))).Code);
        tx.Delete(table, 3);
        Assert.Equal(ErrorCode.NotFound, Assert.Throws<ClusterDbException>(() => tx.Increment(table, 3, "Balance", 1)).Code);

        await tx.CommitAsync();
        Assert.Equal([new(1, 11), new Account(2, 101)], await table.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task Of_rivals_that_compare_and_set_one_wins_and_the_rest_are_not_retried()
    {
        var table = await NewAccountsAsync();
        var version = await table.CompareAndSetAsync(new(1, 0), version: 0);

        var errors = await Task.WhenAll(
            Enumerable.Range(1, 8)
                .Select(i => Record.ExceptionAsync(() => table.CompareAndSetAsync(new(1, i), version)).AsTask()));

        Assert.Equal(7, errors.Count(error => error is ClusterDbException { Code: ErrorCode.ConditionFailed }));
        Assert.Equal(Array.IndexOf(errors, null) + 1, (await table.GetAsync(1))!.Balance);
        await Expect.ErrorAsync(ErrorCode.ConditionFailed, () => table.CompareAndSetAsync(new(1, 0), version: 0));
    }

    [Fact]
    public async Task A_condition_is_judged_with_no_write_beside_it_and_a_deleted_row_is_absent()
    {
        var table = await NewAccountsAsync(1);
        var version = (await table.GetVersionedAsync(1))!.Value.Version;
        await table.DeleteAsync(1);
        using WriteTransaction stale = Db.BeginWrite(), absent = Db.BeginWrite();
        stale.RequireVersion(table, 1, version);
        absent.RequireVersion(table, 1, 0);

        await Expect.ErrorAsync(ErrorCode.ConditionFailed, () => stale.CommitAsync());
        await absent.CommitAsync();
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : AtomicWriteTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : AtomicWriteTests(deployment);
}
