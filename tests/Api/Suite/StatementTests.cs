namespace ClusterDb.Api.Tests;

public abstract class StatementTests(Deployment deployment) : ApiTest(deployment)
{
    public enum Grade
    {
        Plain,
        Fine,
    }

    [Fact]
    public async Task Thirty_thousand_rows_are_repriced_in_one_run_while_their_stock_changes()
    {
        var products = await NewProductsAsync(30_000);
        var (sold, isDone, runs) = (0, false, 0);
        var seller = Task.Run(async () =>
        {
            for (; !Volatile.Read(ref isDone); Interlocked.Increment(ref sold))
            {
                await Db.WriteAsync(async tx =>
                {
                    var product = (await tx.GetAsync(products, 1 + (sold * 7919L % 30_000)))!;
                    tx.Put(products, product with { Stock = product.Stock - 1 });
                });
            }
        });

        await SellsAsync();
        var alone =
            await products.Where(p => p.Stock > 0).ExecuteUpdateAsync(s => s.SetProperty(p => p.Price, p => p.Price * 1.1m));
        var inTransaction = await Db.WriteAsync(async tx =>
        {
            runs++;
            var count = await tx.Query(products).Where(p => p.Stock > 0)
                .ExecuteUpdateAsync(s => s.SetProperty(p => p.Price, p => p.Price + 1));
            await SellsAsync();
            return count;
        });
        Volatile.Write(ref isDone, true);
        await seller;

        var all = await products.ScanAsync().ToListAsync();
        Assert.Equal((30_000, 30_000, 1), (alone, inTransaction, runs));
        Assert.Equal([12m], all.Select(p => p.Price).Distinct());
        Assert.Equal(sold, all.Sum(p => 100 - p.Stock));

        Task SellsAsync()
        {
            var target = Volatile.Read(ref sold) + 3;
            return Wait.UntilAsync(() => Volatile.Read(ref sold) >= target);
        }
    }

    [Theory]
    [InlineData(Isolation.Serializable)]
    [InlineData(Isolation.Snapshot)]
    [InlineData(Isolation.ReadCommitted)]
    public async Task Buyers_never_oversell_and_conflict_only_when_the_stock_runs_out(Isolation isolation)
    {
        var (products, orders, runs) = (await NewProductsAsync(2), await NewAccountsAsync(), 0);

        await Task.WhenAll(Enumerable.Range(0, 100).Select(BuyAsync));
        Assert.Equal(100, runs);
        await products.UpdateAsync(1, s => s.SetProperty(p => p.Stock, 10));
        await Task.WhenAll(Enumerable.Range(100, 50).Select(BuyAsync));

        Assert.Equal((0, 110), ((await products.GetAsync(1))!.Stock, await orders.ScanAsync().CountAsync()));

        // The second statement is counted after the first, and that must not make the transaction read the row either.
        Task BuyAsync(int order) => Db.WriteAsync(new WriteOptions { Isolation = isolation }, async tx =>
        {
            Interlocked.Increment(ref runs);
            Assert.Equal(2, await tx.Query(products).ExecuteUpdateAsync(s => s.SetProperty(p => p.Price, p => p.Price + 1)));
            var wanted = order % 2 == 0
                ? tx.Query(products).Where(p => p.Id == 1)
                : tx.Query(products).Where(p => p.Name == "p1");
            if (await wanted.Where(p => p.Stock >= 1).ExecuteUpdateAsync(s => s.SetProperty(p => p.Stock, p => p.Stock - 1)) == 1)
            {
                tx.Put(orders, new(order, 1));
            }
        });
    }

    [Fact]
    public async Task A_changed_count_conflicts_and_a_statement_without_one_takes_the_rows_at_the_commit()
    {
        var products = await NewProductsAsync(3);
        using WriteTransaction counted = Db.BeginWrite(), uncounted = Db.BeginWrite();
        await uncounted.GetVersionAsync();
        Assert.Equal(3, await counted.Query(products).ExecuteDeleteAsync());
        await uncounted.UpdateWhereAsync(products, p => p.Stock > 0, s => s.SetProperty(p => p.Stock, 7));

        await products.PutAsync(NewProduct(4));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => counted.CommitAsync());
        await uncounted.CommitAsync();
        Assert.Equal([7, 7, 7, 7], await products.ScanAsync().Select(p => p.Stock).ToListAsync());
    }

    [Fact]
    public async Task Reading_the_effect_conflicts_with_a_row_that_the_statement_would_move_into_what_was_read()
    {
        var products = await NewProductsAsync(3);
        using var tx = Db.BeginWrite();
        await tx.UpdateWhereAsync(products, p => p.Stock == 0, s => s.SetProperty(p => p.Name, "gone"));
        Assert.Empty(await tx.Query(products).Where(p => p.Name == "gone").ToListAsync());

        await products.UpdateAsync(2, s => s.SetProperty(p => p.Stock, 0));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());
    }

    [Fact]
    public async Task A_read_of_one_row_after_a_statement_depends_on_that_row_alone()
    {
        var products = await NewProductsAsync(3);
        using var tx = Db.BeginWrite();
        await tx.UpdateWhereAsync(products, p => p.Name != "p3", s => s.SetProperty(p => p.Stock, p => p.Stock + 1));
        Assert.Equal(101, (await tx.GetAsync(products, 1))!.Stock);
        Assert.Equal(await products.GetVersionedAsync(3), await tx.GetVersionedAsync(products, 3));

        await products.IncrementAsync(2, nameof(Product.Stock), 5);
        await tx.CommitAsync();

        Assert.Equal([101, 106, 100], await products.ScanAsync().Select(p => p.Stock).ToListAsync());
    }

    [Fact]
    public async Task Statements_that_start_at_once_in_one_transaction_each_see_the_others()
    {
        var products = await NewProductsAsync(1);

        var counts = await Db.WriteAsync(tx => Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => tx.Query(products)
            .Where(p => p.Stock >= 20).ExecuteUpdateAsync(s => s.SetProperty(p => p.Stock, p => p.Stock - 20))))));

        Assert.Equal((5, 0), (counts.Sum(), (await products.GetAsync(1))!.Stock));
    }

    [Fact]
    public async Task A_condition_is_not_tried_on_values_that_earlier_statements_have_replaced()
    {
        var products = await NewProductsAsync(2);
        await products.UpdateAsync(1, s => s.SetProperty(p => p.Stock, 0));

        await Db.WriteAsync(async tx =>
        {
            await tx.DeleteWhereAsync(products, p => p.Stock == 0);
            Assert.Equal(1, await tx.Query(products).Where(p => 100 / p.Stock == 1).ExecuteUpdateAsync(
                s => s.SetProperty(p => p.Stock, 0)));
            Assert.Equal([0], await tx.ScanAsync(products).Select(p => p.Stock).ToListAsync());
        });
    }

    [Fact]
    public async Task Values_of_every_kind_are_set_from_the_old_row_and_indexes_and_history_follow()
    {
        var products = await NewProductsAsync(2);
        var before = (await products.GetVersionedAsync(1))!.Value;

        Assert.Equal(1, await products.Where(p => p.Name == "p1").ExecuteUpdateAsync(s => s
            .SetProperty(p => p.Stock, p => p.Name.Length)
            .SetProperty(p => p.Name, p => p.Name + "/" + p.Home!.City)
            .SetProperty(p => p.Price, p => p.Stock)
            .SetProperty(p => p.Home!.City, "Rome")
            .SetProperty(p => p.Home!.Floor, null)
            .SetProperty(p => p.Away, p => p.Home)
            .SetProperty(p => p.Grade, Grade.Fine)));

        var after = new Product(1, "p1/Oslo", 100, 2, new("Rome", null), new("Oslo", 1), Grade.Fine);
        Assert.Equal([after], await products.ScanAsync(new() { Index = "Name", Prefix = "p1/Oslo" }).ToListAsync());
        Assert.Equal(before.Row, await products.With(ReadOptions.AsOf(before.Version)).GetAsync(1));
        Assert.Equal(NewProduct(2), await products.GetAsync(2));
    }

    [Fact]
    public async Task Members_that_the_class_lacks_are_kept()
    {
        var products = await NewProductsAsync(1);
        var older = await Db.OpenTableAsync<OlderProduct>(products.Name);

        Assert.True(await older.UpdateAsync(1, s => s.SetProperty(p => p.Home, new OlderPlace("Rome"))));
        Assert.Equal(1, await older.ExecuteUpdateAsync(s => s.SetProperty(p => p.Away, _ => new OlderPlace("Bern"))));

        Assert.Equal(NewProduct(1) with { Home = new("Rome", 1), Away = new("Bern", null) }, await products.GetAsync(1));
    }

    [Fact]
    public async Task A_merged_row_that_a_statement_deletes_stays_gone_and_uses_up_its_number()
    {
        var name = (await NewTableAsync<Happening>()).Name;
        await Db.AddColumnAsync(name, Column.Parse("Newer:int32?"));
        var log = await Db.OpenTableAsync<Happening>(name);

        await Db.WriteAsync(async tx =>
        {
            tx.Put(log, new(5, "gone"));
            await tx.Query(log).ExecuteDeleteAsync();
            Assert.Null(await tx.GetAsync(log, 5));
        });

        Assert.Empty(await log.ToListAsync());
        Assert.Equal(6, await log.AppendAsync(new(0, "next")));
    }

    [Fact]
    public async Task One_row_that_fails_refuses_the_whole_statement()
    {
        var products = await NewProductsAsync(3);
        await products.PutAsync(NewProduct(3) with { Home = null, Stock = int.MaxValue });
        var (before, most) = (await products.ScanAsync().ToListAsync(), new string('x', 8 << 20));

        await RefusedAsync(ErrorCode.InvalidValue, "out of range", s => s.SetProperty(p => p.Stock, p => p.Stock + 1));
        await RefusedAsync(ErrorCode.InvalidValue, "by zero", s => s.SetProperty(p => p.Stock, p => (int)(9 / (p.Id - 3))));
        await RefusedAsync(ErrorCode.InvalidValue, "'Name'", s => s.SetProperty(p => p.Name, p => p.Home!.City));
        await RefusedAsync(ErrorCode.InvalidValue, "'Name'", s => s.SetProperty(p => p.Name, null!));
        await RefusedAsync(ErrorCode.InvalidValue, "no 'Home'", s => s.SetProperty(p => p.Home!.City, "Rome"));
        await RefusedAsync(ErrorCode.DuplicateKey, "Name", s => s.SetProperty(p => p.Name, "same"));
        await RefusedAsync(ErrorCode.RowTooLarge, "limit", s => s.SetProperty(p => p.Away, new Place(most, 1)));
        await RefusedAsync(ErrorCode.InvalidQuery, "'Id' is part of the key", s => s.SetProperty(p => p.Id, p => p.Id + 1));
        await RefusedAsync(
            ErrorCode.InvalidQuery, "twice", s => s.SetProperty(p => p.Home, null).SetProperty(p => p.Home!.Floor, 1));
        await RefusedAsync(ErrorCode.InvalidQuery, "not a column", s => s.SetProperty(p => p.Stock + 1, 1));
        await RefusedAsync(ErrorCode.InvalidQuery, "Round it", s => s.SetProperty(p => p.Stock, p => p.Stock * 0.5));
        await RefusedAsync(ErrorCode.InvalidQuery, "at least one", _ => { });

        Assert.Equal(before, await products.ScanAsync().ToListAsync());

        async Task RefusedAsync(ErrorCode code, string words, Action<UpdateSetters<Product>> setters) =>
            Assert.Contains(words, (await Expect.ErrorAsync(code, () => products.ExecuteUpdateAsync(setters))).Message);
    }

    [Fact]
    public async Task A_query_that_is_more_than_conditions_or_cannot_write_is_refused()
    {
        var products = await NewProductsAsync(2);
        var past = products.With(ReadOptions.AsOf((await products.GetVersionedAsync(1))!.Value.Version));

        Assert.Contains(
            "Take", (await Assert.ThrowsAsync<ClusterDbException>(() => products.Take(1).ExecuteDeleteAsync())).Message);
        await Assert.ThrowsAsync<ClusterDbException>(() => products.Select(p => p.Name).ExecuteDeleteAsync());
        await Assert.ThrowsAsync<InvalidOperationException>(() => past.ExecuteDeleteAsync());
        await Assert.ThrowsAsync<InvalidOperationException>(() => Db.ReadAsync(tx => tx.Query(products).ExecuteDeleteAsync()));
        await Assert.ThrowsAsync<InvalidOperationException>(
            () => Db.WriteAsync(tx => tx.Query(products).ExecuteDeleteInBatchesAsync()));

        Assert.Equal(2, await products.ScanAsync().CountAsync());
    }

    [Fact]
    public async Task Single_columns_are_set_by_key_and_by_name_also_after_the_table_has_changed()
    {
        var products = await NewProductsAsync(1);
        var rows = await Db.OpenTableAsync(products.Name);
        var version = (await rows.GetVersionedAsync(1))!.Value.Version;

        Assert.False(await rows.UpdateAsync(2, s => s.SetColumn("Stock", 1)));
        var next = await rows.CompareAndUpdateAsync(1, version, s => s.SetColumn("Stock", 5L).SetColumn("Grade", "Fine"));
        await Expect.ErrorAsync(
            ErrorCode.ConditionFailed, () => rows.CompareAndUpdateAsync(1, version, s => s.SetColumn("Stock", 6)));
        Assert.Equal(new(NewProduct(1) with { Stock = 5, Grade = Grade.Fine }, next), await products.GetVersionedAsync(1));
        await Db.AddColumnAsync(rows.Name, Column.Parse("Tier:int32?=1"));

        Assert.True(await rows.UpdateAsync(1, s => s
            .SetColumn("Tier", null).SetProperty(
                row => row.Get<int>("Stock"), row => row.Get<int>("Stock") + row.Get<int>("Tier"))));
        Assert.Equal((6, null), await rows.GetAsync(1) is { } row ? (row.Get<int>("Stock"), row["Tier"]) : default);
    }

    [Fact]
    public async Task Sequences_outlast_an_update_but_not_a_delete_and_cannot_be_set()
    {
        var series = await NewTableAsync(new Series(1, 0, [1, 2]), new Series(2, 0, [1, 2]));

        await Db.WriteAsync(async tx =>
        {
            tx.AppendElements(series, 1, s => s.Samples, 3);
            await tx.Query(series).ExecuteUpdateAsync(set => set.SetProperty(s => s.Mark, s => s.Id));
            tx.AppendElements(series, 1, s => s.Samples, 4);
            await tx.DeleteWhereAsync(series, s => s.Mark == 2);
            tx.Put(series, new(2, 9, Samples: null));
        });

        Assert.Equal([(1, 4L), (9, 0L)], await series.ScanAsync().Select(s => (s.Mark, s.Samples!.Length)).ToListAsync());
        await Expect.ErrorAsync(ErrorCode.InvalidQuery, () => series.UpdateAsync(1, set => set.SetColumn("Samples", null)));
    }

    [Fact]
    public async Task A_put_before_a_statement_keeps_the_sequences_that_it_leaves_out()
    {
        var series = await NewTableAsync(new Series(1, 0, [1, 2]), new Series(2, 0, [1, 2]));

        await Db.WriteAsync(async tx =>
        {
            tx.Put(series, new(1, 5, Samples: null));
            tx.Put(series, new(2, 5, [7]));
            tx.Put(series, new(3, 5, [7, 8, 9]));
            Assert.Equal(3, await tx.Query(series).ExecuteUpdateAsync(set => set.SetProperty(s => s.Mark, s => s.Mark + 1)));
        });

        Assert.Equal([6, 6, 6], await series.ScanAsync().Select(s => s.Mark).ToListAsync());
        Assert.Equal([3, 7, 24], await series.ScanAsync().Select(SumAsync).ToListAsync());

        async ValueTask<int> SumAsync(Series row, CancellationToken token) =>
            (await (await series.GetSequenceAsync(row.Id, s => s.Samples, cancellationToken: token))!.ToArrayAsync(token)).Sum();
    }

    [Fact]
    public async Task Watches_and_history_show_the_changed_rows_at_one_version()
    {
        var accounts = await NewAccountsAsync(1, 2, 3);
        await using var watch = accounts.WatchAsync(await accounts.PutAsync(new(4, 0))).GetAsyncEnumerator();

        var version = await Db.WriteAsync(async tx =>
        {
            await tx.UpdateWhereAsync(accounts, a => a.Id >= 2, s => s.SetProperty(a => a.Balance, a => a.Balance + a.Id));
            await tx.DeleteWhereAsync(accounts, a => a.Balance == 103);
        });

        Assert.True(await watch.MoveNextAsync().AsTask().WaitAsync(Wait.Limit));
        Assert.Equal(version, watch.Current.Version);
        Assert.Equal(
            [(new(2, 102), false), (new(3, 100), true), (new Account(4, 4), false)],
            watch.Current.Rows.Select(change => (change.Row, change.IsDeleted)));
        Assert.Equal(2, await accounts.GetHistoryAsync(2).CountAsync());
        Assert.Equal(1, await accounts.GetHistoryAsync(1).CountAsync());
    }

    [Fact]
    public async Task A_statement_that_fails_at_the_commit_takes_the_other_writes_with_it()
    {
        var (products, accounts) = (await NewProductsAsync(3), await NewAccountsAsync(1));

        await RefusedAsync(ErrorCode.InvalidValue, s => s.SetProperty(p => p.Stock, p => p.Stock * (int)p.Id * 10_000_000));
        await RefusedAsync(ErrorCode.DuplicateKey, s => s.SetProperty(p => p.Name, "p1"));

        Assert.Equal([new Account(1, 100)], await accounts.ToListAsync());
        Assert.Equal([NewProduct(1), NewProduct(2), NewProduct(3)], await products.ToListAsync());

        // A unique value has to be free only once all rows have changed.
        Assert.Equal(3, await products.ExecuteUpdateAsync(s => s.SetProperty(p => p.Name, p => "p" + (p.Id + 1))));

        Task RefusedAsync(ErrorCode code, Action<UpdateSetters<Product>> setters) => Expect.ErrorAsync(code, () => Db.WriteAsync(
            async tx =>
            {
                await tx.Query(accounts).ExecuteDeleteAsync();
                await tx.Query(products).Where(p => p.Id > 1).ExecuteUpdateAsync(setters);
                tx.Put(accounts, new(2, 5));
            }));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_prepared_statement_locks_out_rows_that_would_come_to_match(bool byIndex)
    {
        var (products, name) = (await NewProductsAsync(3), NewName());
        await Db.PrepareAsync(name, tx => byIndex
            ? tx.DeleteWhereAsync(products, p => p.Name == "p1" || p.Name == "new")
            : tx.DeleteWhereAsync(products, p => p.Id == 1 || p.Stock == 0));
        using var rival = Db.BeginWrite();
        rival.Put(products, NewProduct(4) with { Name = "new", Stock = 0 });

        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => rival.CommitAsync());
        await Db.CommitPreparedAsync(name);

        Assert.Equal([2, 3], await products.ScanAsync().Select(p => p.Id).ToListAsync());
    }

    [Fact]
    public async Task Batches_change_each_row_once_and_report_exactly_how_far_they_came()
    {
        var products = await NewProductsAsync(12_000);
        using var stop = new CancellationTokenSource();
        List<long> reports = [];

        Assert.Equal(11_999, await products.Where(p => p.Stock > 0 && p.Id != 7)
            .ExecuteUpdateInBatchesAsync(s => s.SetProperty(p => p.Stock, p => p.Stock + 1), new Reporter(reports.Add)));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => products.Where(p => p.Stock == 101).ExecuteDeleteInBatchesAsync(new Reporter(_ => stop.Cancel()), stop.Token));

        Assert.Equal([5000, 10_000, 11_999], reports);
        Assert.Equal([new(100, 1), new(101, 6999)], await products.ScanAsync().CountBy(p => p.Stock).ToListAsync());
    }

    private static Product NewProduct(int id) => new(id, $"p{id}", 10, 100, new("Oslo", 1), null, Grade.Plain);

    private Task<Table<Product>> NewProductsAsync(int count) => NewTableAsync(Enumerable.Range(1, count).Select(NewProduct));

    public sealed record Place(string City, int? Floor);

    public sealed record Product(
        [Key] long Id, [Indexed(Unique = true)] string Name, decimal Price, int Stock, Place? Home, Place? Away, Grade Grade);

    public sealed record OlderPlace(string City);

    public sealed record OlderProduct([Key] long Id, OlderPlace? Home, OlderPlace? Away);

    public sealed record Series([Key] int Id, int Mark, Sequence<int>? Samples);

    private sealed class Reporter(Action<long> report) : IProgress<long>
    {
        public void Report(long value) => report(value);
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : StatementTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : StatementTests(deployment);
}
