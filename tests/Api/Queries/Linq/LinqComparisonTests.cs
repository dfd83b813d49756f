using static ClusterDb.Api.Tests.Shop;

namespace ClusterDb.Api.Tests;

/// <summary>Random chains of operators with random lambdas give what LINQ to Objects gives.</summary>
public abstract class LinqComparisonTests(Deployment deployment, int firstSeed) : ApiTest(deployment)
{
    private readonly int _firstSeed =
        int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEED"), out var given) ? given : firstSeed;

    private readonly HashSet<string> _steps = [];

    [Fact]
    public async Task Small_tables_with_a_transactions_own_writes()
    {
        var seeds = Seeds.Count(usual: 4);
        for (var seed = _firstSeed; seed < _firstSeed + seeds; seed++)
        {
            var run = await StartAsync(seed, items: 300);
            await run.CompareAsync(queries: 25, tx: null);
            using var tx = Db.BeginWrite();
            run.Change(tx, rows: 40);
            await run.CompareAsync(queries: 40, tx);
        }

        Assert.DoesNotContain(
            RandomLambdas.Searches.Select(search => $"index {search.Index} ("),
            index => !_steps.Any(step => step.Contains(index, StringComparison.Ordinal)));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Large_tables_that_change_between_queries()
    {
        var run = await StartAsync(_firstSeed, items: 30_000);
        for (var round = 0; round < 20; round++)
        {
            using var tx = Db.BeginWrite();
            run.Change(tx, rows: 1 << (round % 12));
            await run.CompareAsync(queries: 1, tx);
            await tx.CommitAsync();
            await run.CompareAsync(queries: 4, tx: null);
        }
    }

    private async Task<Run> StartAsync(int seed, int items)
    {
        var table = await NewTableAsync<Item>();
        await table.CreateIndexAsync("plain", x => x.Name.CollationKey(Collation.IgnoreCaseAndAccents));
        await table.CreateIndexAsync("amounts", x => x.Stock.Values);
        await table.CreateIndexAsync("day_size", x => new { x.At.Date, x.Size });
        await table.CreateIndexAsync("worth", x => x.Price * x.Size);
        var run = new Run(seed, table, await NewTableAsync<Owner>(), items, _steps);
        await run.FillAsync();
        return run;
    }

    private sealed class Run(int seed, Table<Item> items, Table<Owner> owners, int size, HashSet<string> steps)
    {
        private const int Owners = 16;

        private readonly Random _random = new(seed);
        private readonly SortedDictionary<int, Item> _items = [];
        private readonly SortedDictionary<int, Owner> _owners = [];
        private int _queries;

        public async Task FillAsync()
        {
            foreach (var ids in Enumerable.Range(0, size).Where(_ => _random.Next(10) > 0).Chunk(2000))
            {
                await items.PutManyAsync([.. ids.Select(id => _items[id] = NextItem(_random, id))]);
            }

            await owners.PutManyAsync([.. Enumerable.Range(2, Owners - 4).Select(id => _owners[id] = NextOwner(_random, id))]);
        }

        public void Change(WriteTransaction tx, int rows)
        {
            for (var i = 0; i < rows; i++)
            {
                var (id, deleted) = (_random.Next(size + 20), _random.Next(size));
                tx.Put(items, _items[id] = NextItem(_random, id));
                tx.Delete(items, new ItemId(deleted));
                _items.Remove(deleted);
            }

            var (owner, gone) = (_random.Next(Owners), _random.Next(Owners));
            tx.Put(owners, _owners[owner] = NextOwner(_random, owner));
            tx.Delete(owners, gone);
            _owners.Remove(gone);
        }

        public async Task CompareAsync(int queries, WriteTransaction? tx)
        {
            for (var i = 0; i < queries; i++)
            {
                var start = (tx?.Query(items) ?? items).Definition with { Tally = _random.Next(4) == 0 ? null : new() };
                start = _random.Next(2) == 0 ? start : start with { PageKeys = _random.Next(size / 20, size) };
                var both = new RandomLinq(
                    _random, new(new(start), _items.Values, "items", IsOrdered: true),
                    new(owners, _owners.Values, "owners", IsOrdered: true)).Next();
                try
                {
                    await CompareAsync(both, [.. both.Expected]);
                    steps.UnionWith(start.Tally?.Steps ?? []);
                    _queries++;
                }
                catch (Exception error)
                {
                    throw new InvalidOperationException(
                        $"CLUSTERDB_TEST_SEED={seed}, query {_queries}, at most {start.PageKeys} keys a page:\n{both.Text}",
                        error);
                }
            }
        }

        private async Task CompareAsync(Both<Values> both, List<Values> expected)
        {
            var (query, rows) = (both.Query, await both.Query.ToListAsync());
            var surplus = rows.CountBy(row => row).ToHashSet();
            surplus.SymmetricExceptWith(expected.CountBy(row => row).ToHashSet());
            Assert.True(
                surplus.Count == 0,
                $"{rows.Count} rows for {expected.Count}. Not in both:\n{string.Join('\n', surplus.Take(6))}");
            Assert.True(!both.IsOrdered || expected.SequenceEqual(rows), "The order differs.");
            switch (_random.Next(8))
            {
                case 0:
                    Assert.Equal(expected.Count, await query.CountAsync());
                    Assert.Equal(expected.Exists(row => row.Flag), await query.AnyAsync(row => row.Flag));
                    break;
                case 1:
                    Assert.Equal(expected.Sum(row => row.Exact), await query.SumAsync(row => row.Exact));
                    Assert.Equal(expected.Average(row => row.Large), await query.AverageAsync(row => row.Large));
                    break;
                case 2:
                    Assert.Equal(expected.Min(row => row.Real), await query.MinAsync(row => row.Real));
                    Assert.Equal(
                        expected.Select(row => row.Text).Max(StringComparer.Ordinal), await query.MaxAsync(row => row.Text));
                    break;
                case 3 or 4:
                    Assert.Equal(rows, await PagesAsync(query, _random.Next(rows.Count / 6, rows.Count) + 1));
                    break;
            }
        }

        private static async Task<List<Values>> PagesAsync(Query<Values> query, int pageSize)
        {
            var page = await query.ToPageAsync(pageSize);
            List<Values> rows = [.. page.Rows];
            while (page.NextToken is { } token)
            {
                Assert.Equal(pageSize, page.Rows.Count);
                page = await query.ToPageAsync(pageSize, token);
                Assert.NotEmpty(page.Rows);
                rows.AddRange(page.Rows);
            }

            return rows;
        }
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : LinqComparisonTests(deployment, firstSeed: 1);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : LinqComparisonTests(deployment, firstSeed: 1001);
}
