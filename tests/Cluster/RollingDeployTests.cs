namespace ClusterDb.Cluster.Tests;

/// <summary>
/// Two versions of an application write the same rows while their tables change under them and the leader fails.
/// </summary>
public sealed class RollingDeployTests
{
    private const int Rows = 3;

    // Each commit writes both tables, as an application does that is about to swap them.
    private static readonly string[] Names = ["orders", "orders_next"];

    [Fact]
    public async Task Neither_version_loses_what_the_other_wrote()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var oldDb = await Database.ConnectAsync(cluster.Addresses, new() { Timeout = Wait.Limit });
        await using var newDb = await Database.ConnectAsync(cluster.Addresses, new() { Timeout = Wait.Limit });
        var oldTables = await StartAsync<V1.Order>(oldDb);
        foreach (var table in oldTables)
        {
            await table.PutManyAsync(Enumerable.Range(0, Rows).Select(id => new V1.Order(id, 0, 0, "", new(0), [new("first")])));
        }

        await using var older = new Writer<V1.Order>(oldDb, oldTables, order => order with
        {
            Count = order.Count + 1,
            Level = order.Level + 1,
            Legacy = order.Legacy + "x",
            Address = new(order.Address.Floor + 1),
            Lines = [new($"line {order.Lines.Count}"), .. order.Lines],
        });
        await older.ProgressAsync();

        await Task.WhenAll(Names.Select(name => newDb.RenameColumnAsync(name, "Level", "Rank")));
        await older.ProgressAsync();

        // This adds, adds to nested types, widens an indexed column and retires a member, from three instances at once.
        var newTables = (await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => StartAsync<V2.Order>(newDb))))[0];
        await using var newer = new Writer<V2.Order>(newDb, newTables, order => order with
        {
            Count = order.Count + 1,
            Rank = order.Rank + 1,
            Tier = order.Tier + 1,
            Address = order.Address with { Visits = order.Address.Visits + 1 },
            Lines = [.. order.Lines.Select(line => line.Sku == "first" ? line with { Quantity = line.Quantity + 1 } : line)],
        });
        await BothProgressAsync();

        var before = await newDb.DescribeTableAsync(Names[0]);
        await StartAsync<V1.Order>(oldDb);
        Assert.Equal(before.Ref, (await newDb.DescribeTableAsync(Names[0])).Ref);

        var leader = await cluster.LeaderAsync();
        await cluster.StopAsync(leader);
        await BothProgressAsync();

        await newDb.SwapTablesAsync(Names[0], Names[1]);
        Assert.Equal(before.Id, (await newDb.DescribeTableAsync(Names[1])).Id);
        await BothProgressAsync();

        await cluster.StartAsync(leader);
        await cluster.WaitUntilReadyAsync();
        await BothProgressAsync();
        var (byOld, byNew) = (await older.StopAsync(), await newer.StopAsync());

        foreach (var (oldTable, newTable) in oldTables.Zip(newTables))
        {
            for (var id = 0; id < Rows; id++)
            {
                var (olds, news, order) = (byOld[id], byNew[id], (await newTable.GetAsync(id))!);
                Assert.Equal((olds + news, olds + news, 1 + news), (order.Count, order.Rank, order.Tier));
                Assert.Equal(new(olds, 10 + news), order.Address);
                Assert.Equal((olds + 1, new("first", 1 + news)), (order.Lines.Count, order.Lines[^1]));
                Assert.Equal(olds, (await oldTable.GetAsync(id))!.Legacy.Length);
            }

            await newTable.PutAsync(new(Rows, 1L << 40, 0, new(0), []));
            await Assert.ThrowsAsync<ClusterDbException>(async () => await oldTable.GetAsync(Rows));
            var indexed = await newTable.ScanAsync(new() { Index = "Count" }).Select(order => order.Count).ToListAsync();
            Assert.Equal([.. byOld.Zip(byNew, (olds, news) => (long)olds + news).Order(), 1L << 40], indexed);
        }

        Assert.True((await newDb.VerifyAsync()).AllAgree);

        Task BothProgressAsync() => Task.WhenAll(older.ProgressAsync(), newer.ProgressAsync());
    }

    private static Task<Table<T>[]> StartAsync<T>(Database database)
        where T : class => Task.WhenAll(Names.Select(name => database.CreateTableAsync<T>(name)));

    public static class V1
    {
        public sealed record Address(int Floor);

        public sealed record Line(string Sku);

        public sealed record Order(
            [property: Key] long Id, [property: Indexed] int Count, int Level, string Legacy, Address Address, List<Line> Lines);
    }

    public static class V2
    {
        public sealed record Address(int Floor, int Visits = 10);

        public sealed record Line(string Sku, int Quantity = 1);

        public sealed record Order(
            [property: Key] long Id, [property: Indexed] long Count, int Rank, Address Address, List<Line> Lines, int Tier = 1);
    }

    /// <summary>Changes one row after another, and counts the acknowledged commits of each. Any error fails the test.</summary>
    private sealed class Writer<T> : IAsyncDisposable
        where T : class
    {
        private readonly int[] _acknowledged = new int[Rows];
        private readonly Task _running;
        private volatile bool _stopping;

        public Writer(Database database, Table<T>[] tables, Func<T, T> change) => _running = Task.Run(async () =>
        {
            for (var id = 0; !_stopping; id = (id + 1) % Rows)
            {
                await database.WriteAsync(async tx =>
                {
                    foreach (var table in tables)
                    {
                        tx.Put(table, change((await tx.GetAsync(table, id))!));
                    }
                });
                Interlocked.Increment(ref _acknowledged[id]);

                // Leaves the processor to the nodes.
                await Task.Delay(5);
            }
        });

        public async Task ProgressAsync()
        {
            var before = _acknowledged.Sum();
            await Wait.UntilAsync(() => _running.IsCompleted || _acknowledged.Sum() > before + (2 * Rows));
            await (_running.IsCompleted ? _running : Task.CompletedTask);
        }

        public async Task<int[]> StopAsync()
        {
            _stopping = true;
            await _running;
            return _acknowledged;
        }

        public async ValueTask DisposeAsync()
        {
            _stopping = true;
            await _running.ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }
}
