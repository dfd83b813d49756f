using static ClusterDb.Storage.Tests.Sale;

namespace ClusterDb.Storage.Tests;

/// <summary>Queries over many batches, whose answers must not depend on the cache, on memory or on where pages end.</summary>
public sealed class LargeQueryTests
{
    private const int Rows = 16_000;

    private static readonly StoreOptions LittleMemory = TestStore.Options with { QueryMemoryBytes = 128 * 1024 };
    private static readonly StringComparer Ordinal = StringComparer.Ordinal;

    private static readonly (string Sql, Func<IEnumerable<Sale>, IEnumerable<string>> Expected)[] Queries =
    [
        ("select count(*), sum(amount), sum(weight), min(city), max(note) from sales where shop < 2000", all =>
            from s in all where s.Shop < 2000 group s by 0 into g
            select Line(g.Count(), g.Sum(s => s.Amount), g.Sum(s => s.Weight), g.Select(s => s.City).Min(Ordinal),
                g.Select(s => s.Note).Max(Ordinal))),
        ("select id, shop, note from sales where city = 'city 07' and id between 3001 and 29000", all =>
            from s in all where s is { City: "city 07", Id: >= 3001 and <= 29000 } select Line(s.Id, s.Shop, s.Note)),
        ("select id, amount from sales where shop is null order by id desc", all =>
            from s in all where s.Shop is null orderby s.Id descending select Line(s.Id, s.Amount)),
        ("select city, count(*), count(shop), sum(amount) from sales group by city", all =>
            all.GroupBy(s => s.City).OrderBy(g => g.Key, Ordinal)
                .Select(g => Line(g.Key, g.Count(), g.Count(s => s.Shop is not null), g.Sum(s => s.Amount)))),
        ("select shop, city, sum(weight), max(note) from sales group by shop, city having sum(weight) > 9000", all =>
            all.GroupBy(s => (s.Shop, s.City)).Where(g => g.Sum(s => s.Weight) > 9000)
                .OrderBy(g => g.Key.Shop).ThenBy(g => g.Key.City, Ordinal)
                .Select(g => Line(g.Key.Shop, g.Key.City, g.Sum(s => s.Weight), g.Select(s => s.Note).Max(Ordinal)))),
        ("select city, count(distinct shop), count(distinct note) from sales group by city", all =>
            all.GroupBy(s => s.City).OrderBy(g => g.Key, Ordinal).Select(g => Line(
                g.Key, g.Select(s => s.Shop).OfType<int>().Distinct().Count(), g.Select(s => s.Note).Distinct().Count()))),
        ("select distinct amount from sales order by amount desc", all =>
            all.Select(s => s.Amount).Distinct().OrderDescending().Select(amount => Line(amount))),
        ("select id, city, note from sales order by city desc, weight", all =>
            all.OrderByDescending(s => s.City, Ordinal).ThenBy(s => s.Weight).Select(s => Line(s.Id, s.City, s.Note))),
        ("select id, note from sales where shop <> 5 order by amount desc limit 10", all =>
            all.Where(s => s.Shop is not (null or 5)).OrderByDescending(s => (s.Amount, s.Id)).Take(10)
                .Select(s => Line(s.Id, s.Note))),
        ("select id from sales order by note limit 3000 offset 5000", all =>
            all.OrderBy(s => s.Note, Ordinal).Skip(5000).Take(3000).Select(s => Line(s.Id))),
        ("select s.id, h.name from sales s left join shops h on h.id = s.shop and h.size < 500", all =>
            from s in all
            select Line(s.Id, s.Shop is int shop and < SalesStore.Shops && SalesStore.SizeOf(shop) < 500
                ? SalesStore.NameOf(shop)
                : null)),
        ("select h.id, s.id, s.note from shops h join sales s on s.shop = h.id where h.size < 300", all =>
            from s in all where s.Shop < SalesStore.Shops && SalesStore.SizeOf(s.Shop.Value) < 300 orderby s.Shop
            select Line(s.Shop, s.Id, s.Note)),
        ("select h.size, sum(s.amount) from sales s join shops h on h.id = s.shop group by h.size", all =>
            from s in all where s.Shop < SalesStore.Shops group s by SalesStore.SizeOf(s.Shop!.Value) into g orderby g.Key
            select Line(g.Key, g.Sum(s => s.Amount))),
    ];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Category", "Slow")]
    public void Answers_are_right_at_every_version_while_the_table_changes(bool hasLittleMemory) => Seeded.Run(1, random =>
    {
        using var store = new SalesStore(random, Rows, hasLittleMemory ? LittleMemory : null);
        List<(long Version, IEnumerable<Sale> Sales)> versions = [];
        foreach (var (sql, expected) in Queries.Concat(Queries).OrderBy(_ => random.Next()))
        {
            Change(store, random);
            versions.Add((store.Test.Store.Version, store.Sales.Values));
            var (version, sales) = random.OneIn(2) ? versions[^1] : random.Pick(versions[^Math.Min(4, versions.Count)..]);
            Assert.True(expected(sales).SequenceEqual(store.Run(sql, version, random).Rows), sql);
        }

        Assert.Empty(store.TemporaryFiles);
    });

    [Fact]
    public void Sorts_groups_and_joins_that_do_not_fit_in_memory_read_each_row_once()
    {
        using var store = new SalesStore(new(1), Rows, LittleMemory);

        Assert.Equal(Rows, store.Run("select * from sales order by note").RowsExamined);
        var groups = store.Run("select note, count(*) from sales group by note");
        Assert.Equal((Rows, Rows), (groups.Rows.Count, groups.RowsExamined));
        Assert.Contains("do not fit in memory", groups.Steps);
        Assert.Equal(Rows + SalesStore.Shops, store.Run("select s.note from shops h join sales s on s.shop = h.id").RowsExamined);
    }

    [Fact]
    public async Task Readers_that_share_cached_columns_each_see_their_own_version()
    {
        using var store = new SalesStore(new(1), Rows);
        var latest = Tuple.Create(store.Test.Store.Version, store.Sales);
        var readers = Task.WhenAll(Queries[..4].Select(query => Task.Run(() =>
        {
            for (var run = 0; run < 8; run++)
            {
                var (version, sales) = Volatile.Read(ref latest);
                Assert.Equal(query.Expected(sales.Values), store.Run(query.Sql, version).Rows);
            }
        })));

        for (var random = new Random(2); !readers.IsCompleted;)
        {
            store.Write([Draw(random, random.Next(2 * Rows))], [random.Next(2 * Rows)]);
            Volatile.Write(ref latest, Tuple.Create(store.Test.Store.Version, store.Sales));
        }

        await readers;
    }

    [Fact]
    public void A_stalled_reader_that_evicts_its_own_columns_still_gets_them()
    {
        using var test = new TestStore();
        test.Apply(StatementStore.SetUp());
        var table = test.Described();
        test.Commit(commit => Array.ForEach([.. Enumerable.Range(0, 8000)], id => commit.PutNumbers(table, id, id, id)));
        Expr[] columns = [table.Read("id"), table.Read("a")];

        var second = test.Store.Read(engine =>
        {
            var (cached, snapshot) = (engine.Columns.Of(table)!, new Snapshot(engine, ReadPoint.Local));
            var first = cached.Find(snapshot, default, columns, () => new())!.Value.Chunk;
            engine.Columns.Count((TestStore.Options.MemoryBudgetBytes / 8 * 3) - engine.Columns.Bytes);
            return cached.Find(snapshot, first.Range.To, columns, () =>
            {
                Thread.Sleep((int)ColumnCache.InUseMs + 50);
                return new();
            })!.Value.Chunk;
        });

        Assert.All(columns, column => Assert.True(second.Has(column)));
    }

    [Fact]
    public void Cached_columns_are_used_again_and_stay_within_their_share_of_the_budget()
    {
        var options = new StoreOptions { MemoryBudgetBytes = StoreOptions.MinMemoryBudgetBytes };
        using var store = new SalesStore(new(1), 0, options);
        var random = new Random(1);
        store.Write(Enumerable.Range(0, 6000).Select(id => Draw(random, id) with { Note = $"{id}".PadRight(2000) }), []);
        long CachedBytes() => store.Test.Store.Read(engine => engine.Columns.Bytes);

        Assert.Contains("from the column cache", store.Run("select sum(amount) from sales").Steps);
        Assert.InRange(CachedBytes(), 6000, 6000 * 16);
        Assert.Equal(["1111"], store.Run("select count(*) from sales where note like '1%'").Rows);
        Assert.InRange(CachedBytes(), 0, options.MemoryBudgetBytes * 5 / 8);

        store.Test.DropTable("sales");
        store.Test.CleanAll();
        Assert.Equal(0, CachedBytes());
    }

    /// <summary>From too few rows to fill a chunk's list of changes, to more than a chunk has room for.</summary>
    private static void Change(SalesStore store, Random random)
    {
        var (count, from) = (random.Pick(0, 1, 30, 30, 700, 2500), random.Next(2 * Rows));
        int Id() => random.OneIn(2) ? random.Next(-10, (2 * Rows) + 10) : from + random.Next(2 * count);
        if (count == 0)
        {
            store.Truncate(from, from + random.Pick(5, 500));
        }
        else
        {
            store.Write(
                Enumerable.Range(0, count).Select(_ => Draw(random, Id())), Enumerable.Range(0, count / 3).Select(_ => Id()));
        }
    }
}
