using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>What cursors do beyond the calls that are compared with WiredTiger.</summary>
public abstract class CursorTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task A_cursor_that_is_closed_or_outlives_its_transaction_says_so()
    {
        var table = await NewAccountsAsync(1, 2, 3);
        using var tx = Db.BeginWrite();
        var closed = await tx.OpenCursorAsync(table);
        await closed.NextAsync();
        var outliving = closed.Duplicate();
        closed.Dispose();
        await Expect.ErrorAsync(ErrorCode.CursorClosed, () => Task.FromResult(outliving.CompareTo(closed)));
        await Expect.ErrorAsync(ErrorCode.CursorClosed, async () => await closed.NextAsync());
        Assert.True(await outliving.NextAsync());
        await tx.CommitAsync();

        foreach (var cursor in new[] { closed, outliving })
        {
            Action[] calls = [cursor.Reset, () => cursor.SetBounds(null), () => cursor.Duplicate(), () => _ = cursor.Current];
            Assert.All(calls, call => Assert.Equal(ErrorCode.CursorClosed, Assert.Throws<ClusterDbException>(call).Code));
            await Expect.ErrorAsync(ErrorCode.CursorClosed, async () => await cursor.NextAsync());
            await Expect.ErrorAsync(ErrorCode.CursorClosed, async () => await cursor.InsertAsync(new(9, 9)));
            cursor.Dispose();
        }
    }

    [Fact]
    public async Task A_cursor_in_a_read_transaction_keeps_its_snapshot_and_cannot_write()
    {
        var table = await NewAccountsAsync(1, 2);
        using var tx = Db.BeginRead();
        using var cursor = await tx.OpenCursorAsync(table);
        await cursor.SearchAsync(1);
        await table.DeleteAsync(2);

        Assert.True(await cursor.NextAsync());
        Assert.Equal(new(2, 100), cursor.Current);
        await Expect.ErrorAsync(ErrorCode.CursorReadOnly, async () => await cursor.DeleteAsync());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await cursor.PreviousAsync(new(canceled: true)));
        Assert.Equal(2, cursor.Current.Id);
    }

    [Fact]
    public async Task A_cursor_reads_an_old_snapshot_by_the_definition_that_it_had()
    {
        var table = await Db.OpenTableAsync((await NewAccountsAsync(1)).Name);
        using var old = Db.BeginRead();
        await old.GetVersionAsync();
        await Db.AddColumnAsync(table.Name, Column.Parse("Note:string?"));

        var added = await Db.WriteAsync(async tx =>
        {
            using var notes = await tx.OpenProjectionAsync(table, ["Note"]);
            return await notes.NextAsync() ? notes.Current.ToJson() : null;
        });
        using var cursor = await old.OpenCursorAsync(table);

        Assert.Equal("""{"Note":null}""", added);
        Assert.True(await cursor.NextAsync());
        Assert.Equal(["Id", "Balance"], cursor.Current.Columns);
        await Expect.ErrorAsync(ErrorCode.ColumnNotFound, async () => await old.OpenProjectionAsync(table, ["Note"]));
    }

    [Fact]
    public async Task A_projection_has_nested_values_defaults_and_the_names_of_enums()
    {
        var table = await Db.OpenTableAsync(
            await Db.DefineAsync("id:int32,day:enum{Monday=1} was(when),tags:list<string>,n:int8=7,other:json?"));
        await table.PutAsync(new() { ["id"] = 1, ["day"] = "Monday", ["tags"] = new List<string> { "a" }, ["other"] = 1 });
        using var tx = Db.BeginRead();
        using var cursor = await tx.OpenProjectionAsync(table, ["n", "tags", "when"]);

        Assert.True(await cursor.NextAsync());
        Assert.Equal("""{"n":7,"tags":["a"],"when":"Monday"}""", cursor.Current.ToJson());
        Assert.Equal(DayOfWeek.Monday, cursor.Current.Get<DayOfWeek>("when"));
        Assert.Equal("a", cursor.Current.Get<System.Text.Json.JsonElement>("tags")[0].GetString());
    }

    [Theory]
    [InlineData(null)]
    [InlineData("by_balance")]
    public async Task Bounded_moves_among_writes_of_every_kind_follow_a_model(string? index)
    {
        var random = new Random(Seeds.First);
        var model = Enumerable.Range(0, 100).ToDictionary(id => 2L * id, id => new Account(2 * id, random.Next(200)));
        var table = await NewTableAsync<Account>(model.Values);
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"]);
        (long First, long Id) Place(Account row) => (index is null ? row.Id : (long)row.Balance, row.Id);
        for (var round = 0; round < 20; round++)
        {
            using var tx = Db.BeginWrite();
            using var cursor = await tx.OpenCursorAsync(table, new() { Index = index });
            var (after, through, forward) = (random.Next(-9, 80), random.Next(70, 210), random.Next(2) == 0);
            cursor.SetBounds(new() { After = after, Through = through });
            Account? at = null;
            for (var step = 0; step < 60; step++)
            {
                await WriteAtRandomAsync(tx, table, model, random);
                var rows = model.Values.Where(row => Place(row).First > after && Place(row).First <= through)
                    .OrderBy(Place).ToList();
                var sought = random.Next(200);
                forward ^= random.Next(15) == 0;
                (var found, at) = random.Next(15) switch
                {
                    0 => (await cursor.SearchAsync(sought), rows.Find(row => Place(row).First == sought)),
                    1 => (await cursor.SearchNearAsync(sought) is not null,
                        rows.Find(row => Place(row).First >= sought) ?? rows.LastOrDefault()),
                    2 => (await cursor.NextRandomAsync(), rows.Find(row => row == cursor.Current)),
                    _ when forward =>
                        (await cursor.NextAsync(), rows.Find(row => at is null || Place(row).CompareTo(Place(at)) > 0)),
                    _ => (await cursor.PreviousAsync(), rows.FindLast(row => at is null || Place(row).CompareTo(Place(at)) < 0)),
                };
                Assert.True(
                    at == (found ? cursor.Current : null) && found == cursor.IsPositioned, $"Seed {Seeds.First}, {round}.{step}");
            }

            await tx.CommitAsync();
        }

        Assert.Equal(model.Values.OrderBy(row => row.Id), await table.ScanAsync().ToListAsync());
    }

    [Theory]
    [InlineData(null, 30, true)]
    [InlineData(null, 35, true)]
    [InlineData(null, 40, true)]
    [InlineData(null, 20, false)]
    [InlineData(null, 45, false)]
    [InlineData(null, 50, false)]
    [InlineData("by_balance", 35, true)]
    [InlineData("by_balance", 40, true)]
    [InlineData("by_balance", 20, false)]
    [InlineData("by_balance", 50, false)]
    public async Task Only_what_was_visited_can_conflict(string? index, int rival, bool conflicts)
    {
        var table = await NewTableAsync(Enumerable.Range(1, 9).Select(id => new Account(10 * id, 10 * id)));
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"]);
        using var tx = Db.BeginWrite();
        using var cursor = await tx.OpenCursorAsync(table, new() { Index = index });
        await cursor.SearchNearAsync(25);
        tx.Put(table, new(1000, 1000));
        await cursor.NextAsync();

        await table.PutAsync(new(rival, rival));

        Assert.Equal(conflicts ? ErrorCode.Conflict : null, await RefusalAsync(tx));
    }

    [Fact]
    public async Task Misses_draws_and_checks_for_a_free_key_are_reads_too()
    {
        Func<Cursor<Account>, Task>[] reads =
        [
            async cursor => Assert.False(await cursor.SearchAsync(2)),
            async cursor => Assert.False(await cursor.NextRandomAsync()),
            async cursor => await cursor.InsertAsync(new(2, 0)),
        ];
        foreach (var read in reads)
        {
            var table = await NewAccountsAsync();
            using var tx = Db.BeginWrite();
            await read(await tx.OpenCursorAsync(table, new() { Overwrite = false }));
            tx.Put(table, new(9, 0));
            await table.PutAsync(new(2, 1));

            Assert.Equal(ErrorCode.Conflict, await RefusalAsync(tx));
        }
    }

    [Fact]
    public async Task Reserving_conflicts_with_a_writer_even_under_snapshot_isolation()
    {
        var table = await NewAccountsAsync(1);
        using var tx = Db.BeginWrite(new() { Isolation = Isolation.Snapshot });
        using var cursor = await tx.OpenCursorAsync(table);
        await cursor.NextAsync();
        await cursor.ReserveAsync();

        await table.PutAsync(new(1, 0));

        Assert.Equal(ErrorCode.Conflict, await RefusalAsync(tx));
    }

    [Fact]
    public async Task Writing_through_an_index_does_not_move_the_cursor()
    {
        var table = await NewTableAsync(Enumerable.Range(1, 4).Select(id => new Account(id, 10 - id)));
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"]);
        List<long> visited = [];

        await Db.WriteAsync(async tx =>
        {
            using var cursor = await tx.OpenCursorAsync(table, new() { Index = "by_balance", Overwrite = false });
            cursor.SetBounds(new() { Before = 50 });
            while (await cursor.NextAsync())
            {
                var row = cursor.Current;
                visited.Add(row.Id);
                await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await cursor.InsertAsync(row));
                await cursor.UpdateAsync(row with { Balance = 100 });
                Assert.Equal(100, cursor.Current.Balance);
                await (row.Id == 3 ? cursor.DeleteAsync() : default);
            }

            using var byKey = await tx.OpenCursorAsync(table);
            Assert.Throws<ArgumentException>(() => cursor.CompareTo(byKey));
            await Expect.ErrorAsync(
                ErrorCode.IndexNotFound, async () => await tx.OpenCursorAsync(table, new() { Index = "none" }));
        });

        Assert.Equal([4, 3, 2, 1], visited);
        Assert.Equal([new(1, 100), new(2, 100), new(4, 100)], await table.ScanAsync().ToListAsync());
    }

    [Theory]
    [InlineData(15)]
    [InlineData(-15)]
    public async Task A_loop_through_an_index_changes_each_row_once_though_its_entry_moves_ahead(int change)
    {
        var table = await NewTableAsync(Enumerable.Range(1, 40).Select(id => new Account(id, 10 * id)));
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"]);
        using var tx = Db.BeginWrite();
        using var cursor = await tx.OpenCursorAsync(table, new() { Index = "by_balance" });
        ValueTask<bool> StepAsync() => change > 0 ? cursor.NextAsync() : cursor.PreviousAsync();

        Assert.True(await cursor.SearchAsync(change > 0 ? 10 : 400));
        var changed = 0;
        do
        {
            await cursor.UpdateAsync(cursor.Current with { Balance = cursor.Current.Balance + change });
        }
        while (++changed <= 40 && await StepAsync());

        // The next pass sees them all again.
        var seen = 0;
        for (; await StepAsync(); seen++)
        {
            Assert.Equal((10 * cursor.Current.Id) + change, cursor.Current.Balance);
        }

        Assert.Equal((40, 40), (changed, seen));
    }

    [Fact]
    public async Task Modifying_counts_bytes_keeps_other_columns_and_refuses_what_does_not_fit()
    {
        var whole = await NewTableAsync(new Note(1, "é", Extra: 7));
        var table = await Db.OpenTableAsync<ShortNote>(whole.Name);
        static ByteEdit Edit(int offset, int length, string data) => new(offset, length, Encoding.UTF8.GetBytes(data));

        await Db.WriteAsync(async tx =>
        {
            using var cursor = await tx.OpenCursorAsync(table);
            await cursor.NextAsync();
            Task RefusedAsync(ErrorCode code, string column, ByteEdit edit) =>
                Expect.ErrorAsync(code, async () => await cursor.ModifyAsync(column, [edit]));

            await RefusedAsync(ErrorCode.InvalidValue, "Text", Edit(1, 1, "x"));
            await RefusedAsync(ErrorCode.InvalidValue, "Extra", Edit(0, 0, "x"));
            await RefusedAsync(ErrorCode.ColumnNotFound, "None", Edit(0, 0, "x"));
            await RefusedAsync(ErrorCode.RowTooLarge, "Text", Edit(int.MaxValue, int.MaxValue, "x"));
            await cursor.ModifyAsync("Text", [Edit(3, 0, "x"), Edit(0, 2, "ü")]);
        });

        Assert.Equal(new(1, "ü x", 7), await whole.GetAsync(1));
    }

    [Fact]
    public async Task Appends_get_their_numbers_at_the_commit_unless_a_cursor_meets_them()
    {
        var events = await Db.CreateTableAsync(NewName(), TableSchema.Parse("key_format=r,value_format=S,columns=(id,what)"));
        using WriteTransaction blind = Db.BeginWrite(), reading = Db.BeginWrite();
        var late = (await blind.OpenCursorAsync(events)).Append(new() { ["what"] = "late" });
        using var cursor = await reading.OpenCursorAsync(events);
        cursor.Append(new() { ["what"] = "first" });
        await cursor.NextAsync();
        reading.Append(events, new() { ["what"] = "second" });

        Assert.True(await cursor.NextAsync());
        Assert.Equal("""{"id":2,"what":"second"}""", cursor.Current.ToJson());
        await reading.CommitAsync();
        await blind.CommitAsync();
        Assert.Equal(3, await late.GetAsync());
    }

    private static async Task<ErrorCode?> RefusalAsync(WriteTransaction tx) =>
        ((ClusterDbException?)await Record.ExceptionAsync(() => tx.CommitAsync()))?.Code;

    private static async Task WriteAtRandomAsync(
        WriteTransaction tx, Table<Account> table, Dictionary<long, Account> model, Random random)
    {
        long id = random.Next(200);
        switch (random.Next(30))
        {
            case < 8:
                tx.Put(table, model[id] = new(id, random.Next(200)));
                break;
            case < 11:
                tx.Delete(table, id);
                model.Remove(id);
                break;
            case < 20 when model.TryGetValue(id, out var row):
                tx.Increment(table, id, "Balance", 7);
                model[id] = row with { Balance = row.Balance + 7 };
                break;
            case 20:
                await tx.TruncateAsync(table, new() { From = id, Before = id + 4 });
                Array.ForEach([id, id + 1, id + 2, id + 3], key => model.Remove(key));
                break;
        }
    }

    private sealed record Note([Key] long Id, string Text, int? Extra);

    private sealed record ShortNote([Key] long Id, string Text);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : CursorTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : CursorTests(deployment);
}
