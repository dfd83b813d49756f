namespace ClusterDb.Api.Tests;

public sealed record Note([property: Key] long Id, [property: Indexed] string Topic, string Text);

public abstract class WatchTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task A_watch_shows_each_transaction_whole_and_in_order_and_nothing_else()
    {
        var (accounts, other) = (await NewAccountsAsync(1), await NewAccountsAsync());
        var start = await accounts.PutAsync(new(9, 0));
        var first = await accounts.PutManyAsync([new(3, 30), new(2, 20)]);
        await other.PutAsync(new(1, 1));
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await accounts.InsertAsync(new(2, -1)));
        await using var watch = accounts.WatchAsync(start).GetAsyncEnumerator();
        Assert.Equal((first, "2=20 3=30"), await NextAsync(watch));

        var waiting = NextAsync(watch);
        var second = await Db.WriteAsync(tx =>
        {
            tx.Delete(accounts, 1);
            tx.Put(accounts, new(2, 21));
            tx.Put(other, new(2, 2));
            return Task.CompletedTask;
        });

        Assert.Equal((second, "-1=100 2=21"), await waiting);
        Assert.InRange(watch.Current.Time, DateTimeOffset.UtcNow.AddHours(-1), DateTimeOffset.UtcNow);
    }

    [Fact]
    public async Task Truncations_increments_and_prepared_writes_show_as_rows_at_their_commit_and_reservations_never()
    {
        var (accounts, name) = (await NewAccountsAsync(1, 2, 3), NewName());
        await using var watch = accounts.WatchAsync(await accounts.PutAsync(new(4, 0))).GetAsyncEnumerator();
        await Db.WriteAsync(async tx => await tx.ReserveAsync(accounts, 1));
        await Db.PrepareAsync(name, async tx =>
        {
            await tx.TruncateAsync(accounts, new() { Through = 2 });
            tx.Increment(accounts, 3, "Balance", 5);
        });

        var earlier = await accounts.IncrementAsync(4, "Balance", 1);
        var committed = await Db.CommitPreparedAsync(name);

        Assert.Equal((earlier, "4=1"), await NextAsync(watch));
        Assert.Equal((committed, "-1=100 -2=100 3=105"), await NextAsync(watch));
    }

    [Fact]
    public async Task Without_a_version_it_starts_now_and_bounds_narrow_it()
    {
        var accounts = await NewAccountsAsync(5);
        await using var watch = accounts.WatchAsync(bounds: new() { From = 5, Before = 7 }).GetAsyncEnumerator();
        var next = NextAsync(watch);
        await Wait.UntilAsync(async () => await accounts.PutManyAsync([new(4, 1), new(6, 1), new(7, 1)]) > 0 && next.IsCompleted);

        Assert.Equal("6=1", (await next).Rows);
    }

    [Fact]
    public async Task A_transaction_of_many_pages_arrives_as_one_change_without_its_index_entries()
    {
        var notes = await NewTableAsync<Note>();
        var start = await notes.PutAsync(new(-1, "", ""));
        var version = await notes.PutManyAsync(
            Enumerable.Range(0, 6000).Select(id => new Note(id, $"{id % 7}", new string('x', 150))));
        var last = await notes.DeleteAsync(17);

        var changes = await notes.WatchAsync(start).Take(2).ToListAsync();

        Assert.Equal([version, last], changes.Select(change => change.Version));
        Assert.Equal(Enumerable.Range(0, 6000).Select(id => (long)id), changes[0].Rows.Select(change => change.Row.Id));
    }

    [Fact]
    public async Task It_follows_a_rename_new_columns_and_a_truncation_and_ends_with_an_error_at_a_drop()
    {
        var name = (await NewAccountsAsync()).Name;
        var table = await Db.OpenTableAsync(name);
        await table.PutAsync(new Row { ["Id"] = 1L, ["Balance"] = 1m });
        await Db.AddColumnAsync(name, new Column("Memo", ColumnType.String, IsNullable: true));
        await table.PutAsync(new Row { ["Id"] = 2L, ["Balance"] = 2m, ["Memo"] = "new" });
        await Db.RenameTableAsync(name, name += "b");
        table = await Db.OpenTableAsync(name);
        await table.DeleteAsync(1);
        await Db.TruncateTableAsync(name);
        await table.PutAsync(new Row { ["Id"] = 3L, ["Balance"] = 3m });
        await Db.TruncateTableAsync(name);
        await Db.TruncateTableAsync(name);

        var seen = new List<string>();
        await Expect.ErrorAsync(ErrorCode.TableNotFound, async () =>
        {
            await foreach (var change in table.WatchAsync(afterVersion: 0))
            {
                seen.AddRange(change.Rows.Select(each => $"{each.IsDeleted} {each.Row.ToJson()}"));
                seen.AddRange(change.WasEmptied ? ["emptied"] : []);
                await (seen is [.., "emptied", "emptied"] ? Db.DropTableAsync(name) : Task.CompletedTask);
            }
        });

        string[] expected =
        [
            """False {"Id":1,"Balance":1}""", """False {"Id":2,"Balance":2,"Memo":"new"}""",
            """True {"Id":1,"Balance":1,"Memo":null}""", """True {"Id":2,"Balance":2,"Memo":"new"}""", "emptied",
            """False {"Id":3,"Balance":3,"Memo":null}""", """True {"Id":3,"Balance":3,"Memo":null}""", "emptied", "emptied",
        ];
        Assert.Equal(expected, seen);
    }

    [Fact]
    public async Task Cancelling_ends_a_quiet_watch_and_a_future_version_is_refused()
    {
        var accounts = await NewAccountsAsync();
        using var cancel = new CancellationTokenSource(TimeSpan.FromMilliseconds(50));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await accounts.WatchAsync().FirstAsync(cancel.Token));
        await Expect.ErrorAsync(ErrorCode.VersionNotReached, async () => await accounts.WatchAsync(1L << 60).FirstAsync());
    }

    private static async Task<(long Version, string Rows)> NextAsync(IAsyncEnumerator<TableChange<Account>> watch)
    {
        Assert.True(await watch.MoveNextAsync().AsTask().WaitAsync(Wait.Limit));
        return (watch.Current.Version, string.Join(
            ' ', watch.Current.Rows.Select(each => $"{(each.IsDeleted ? "-" : "")}{each.Row.Id}={each.Row.Balance}")));
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : WatchTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : WatchTests(deployment);
}
