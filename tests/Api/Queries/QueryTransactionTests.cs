namespace ClusterDb.Api.Tests;

public abstract class QueryTransactionTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly Job[] Jobs =
        [new(1, "ann", 5), new(2, "ann", 50), new(3, "bob", 50), new(4, "cy", 50), new(5, "ann", 60)];

    [Theory]
    [InlineData(9, "ann", 70, true)] // A new match.
    [InlineData(1, "ann", 70, true)] // A row that was examined comes to match, by a column that the index lacks.
    [InlineData(2, "ann", 51, true)] // A match changes.
    [InlineData(2, "bob", 50, true)] // A match leaves the range.
    [InlineData(3, "ann", 50, true)] // A row enters the range.
    [InlineData(3, "cy", 70, false)]
    [InlineData(9, "anna", 70, false)]
    public async Task A_query_conflicts_only_with_writes_to_what_it_examined(int id, string owner, int size, bool conflicts)
    {
        var table = await NewTableAsync(Jobs);
        Assert.Equal(conflicts,
            await ConflictsAsync(table, jobs => jobs.Where(j => j.Owner == "ann" && j.Size >= 10), new(id, owner, size)));
    }

    [Fact]
    public async Task A_transaction_that_catches_the_error_of_a_query_conflicts_on_the_row_that_caused_it()
    {
        var (table, log) = (await NewTableAsync(Jobs), await NewTableAsync(Jobs));
        using var tx = Db.BeginWrite();
        await Assert.ThrowsAsync<ClusterDbException>(async () => await tx.Query(table).SumAsync(j => 100 / (j.Size - 5)));
        tx.Delete(log, 1);

        await table.DeleteAsync(1);

        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());
    }

    [Fact]
    public async Task A_limit_narrows_the_conflicts_a_union_has_both_ranges_and_no_index_means_the_whole_table()
    {
        var table = await NewTableAsync(Jobs);
        Assert.False(await ConflictsAsync(table, jobs => jobs.Where(j => j.Owner == "ann").Take(1), new(2, "ann", 0)));
        Assert.True(await ConflictsAsync(table, jobs => jobs.Where(j => j.Owner == "ann").Take(1), new(0, "ann", 0)));

        Func<Query<Job>, Query<Job>> either = jobs => jobs.Where(j => j.Owner == "dee" || j.Id == 20);
        Assert.False(await ConflictsAsync(table, either, new(21, "eve", 0)));
        Assert.True(await ConflictsAsync(table, either, new(20, "eve", 0)));
        Assert.True(await ConflictsAsync(table, either, new(22, "dee", 0)));

        Assert.True(await ConflictsAsync(table, jobs => jobs.Where(j => j.Size == 99), new(30, "eve", 99)));
    }

    [Fact]
    public async Task Own_writes_from_before_the_enumeration_are_seen_and_later_ones_are_not()
    {
        var table = await NewTableAsync(Jobs);
        await Db.WriteAsync(async tx =>
        {
            tx.Delete(table, 1);
            tx.Put(table, new(3, "ann", 55));
            await foreach (var job in tx.Query(table).Where(j => j.Owner == "ann").OrderBy(j => j.Size))
            {
                tx.Put(table, job with { Size = job.Size + 100 });
            }
        });

        Assert.Equal([150, 155, 160], (await table.Where(j => j.Owner == "ann").ToListAsync()).Select(job => job.Size));
    }

    [Fact]
    public async Task Own_increments_and_truncations_decide_what_matches()
    {
        var table = await NewTableAsync(Jobs);
        using var tx = Db.BeginWrite();
        tx.Increment(table, 1, nameof(Job.Size), 100);
        await tx.TruncateAsync(table, new() { From = 5 });

        var found = await tx.Query(table).Where(j => j.Owner == "ann" && j.Size >= 10).OrderBy(j => j.Size).ToListAsync();

        Assert.Equal([new(2, "ann", 50), new(1, "ann", 105)], found);
    }

    [Fact]
    public async Task Under_read_committed_each_query_has_a_new_snapshot_and_keeps_it()
    {
        var table = await NewTableAsync(Jobs);
        using var tx = Db.BeginWrite(new() { Isolation = Isolation.ReadCommitted });
        var query = new Query<Job>(tx.Query(table).Definition with { PageKeys = 1 });
        List<Job> seen = [];
        await foreach (var job in query)
        {
            seen.Add(job);
            await table.DeleteAsync(5);
        }

        Assert.Equal(Jobs, seen);
        Assert.Equal(Jobs[..4], await query.ToListAsync());
    }

    [Fact]
    public async Task Rivals_that_each_check_a_quota_with_a_query_never_exceed_it()
    {
        var table = await NewTableAsync<Job>();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(id => Db.WriteAsync(async tx =>
        {
            if ((await tx.Query(table).Where(j => j.Owner == "ann").ToListAsync()).Count < 3)
            {
                tx.Put(table, new(id, "ann", 0));
            }
        })));

        Assert.Equal(3, await table.ScanAsync().CountAsync());
    }

    [Fact]
    public async Task An_index_that_is_newer_than_the_table_in_hand_is_used_and_guarded()
    {
        var table = await NewTableAsync(Jobs);
        await Db.CreateIndexAsync(table.Name, "by_size", [nameof(Job.Size)]);
        Assert.False(await ConflictsAsync(table, jobs => jobs.Where(j => j.Size == 60), new(9, "dee", 61)));
        Assert.True(await ConflictsAsync(table, jobs => jobs.Where(j => j.Size == 60), new(9, "dee", 60)));
    }

    private async Task<bool> ConflictsAsync(Table<Job> table, Func<Query<Job>, Query<Job>> query, Job rival)
    {
        using var tx = Db.BeginWrite();
        await query(tx.Query(table)).ToListAsync();
        tx.Put(table, new(1000, "zed", 0));
        await table.PutAsync(rival);
        var error = await Record.ExceptionAsync(() => tx.CommitAsync());
        Assert.True(error is null or ClusterDbException { Code: ErrorCode.Conflict }, error?.ToString());
        return error is not null;
    }

    private sealed record Job([Key] int Id, [Indexed] string Owner, int Size);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : QueryTransactionTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : QueryTransactionTests(deployment);
}
