namespace ClusterDb.Cluster.Tests;

/// <summary>
/// Clients that keep inserting rows and counting them in the same transaction. Any error fails the test, and so does a
/// commit that is lost or applied twice.
/// </summary>
internal sealed class SteadyWriters : IAsyncDisposable
{
    private const int Writers = 3;

    private readonly Database _database;
    private readonly Table<Tally> _table;
    private readonly long[] _acknowledged = new long[Writers];
    private readonly Task _all;
    private volatile bool _stopping;

    private SteadyWriters(Database database, Table<Tally> table)
    {
        (_database, _table) = (database, table);
        _all = Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() => WriteAsync(writer))));
    }

    public static async Task<SteadyWriters> StartAsync(string addresses, DatabaseOptions? options = null)
    {
        var database = await Database.ConnectAsync(addresses, (options ?? new()) with { Timeout = Wait.Limit });
        var writers = new SteadyWriters(database, await database.CreateTableAsync<Tally>("tallies"));
        await writers.ProgressAsync();
        return writers;
    }

    /// <summary>Waits until every writer has committed some more.</summary>
    public async Task ProgressAsync()
    {
        long[] before = [.. _acknowledged];
        await Wait.UntilAsync(() => _all.IsCompleted || before.Index().All(each => _acknowledged[each.Index] > each.Item + 2));
        await (_all.IsCompleted ? _all : Task.CompletedTask);
    }

    public async Task StopAndCheckAsync(TestCluster cluster)
    {
        await ProgressAsync();
        _stopping = true;
        await _all;
        foreach (var node in cluster.Running)
        {
            var rows = await (await node.Database.OpenTableAsync<Tally>("tallies")).ScanAsync().ToListAsync();
            Assert.Equal(_acknowledged, rows.Where(row => row.Id < Writers).Select(row => row.Count));
            Assert.Equal(_acknowledged.Sum(), rows.Count - Writers);
        }

        Assert.True((await _database.VerifyAsync()).AllAgree);
    }

    public async ValueTask DisposeAsync()
    {
        _stopping = true;
        _database.Dispose();
        await _all.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    private async Task WriteAsync(int writer)
    {
        try
        {
            while (!_stopping)
            {
                await _database.WriteAsync(async tx =>
                {
                    var count = ((await tx.GetAsync(_table, writer))?.Count ?? 0) + 1;
                    tx.Put(_table, new Tally(writer, count));
                    tx.Insert(_table, new Tally((count * Writers) + writer, 0));
                });
                Interlocked.Increment(ref _acknowledged[writer]);

                // Leaves the processor to the nodes.
                await Task.Delay(5);
            }
        }
        finally
        {
            _stopping = true;
        }
    }

    public sealed record Tally([property: Key] long Id, long Count);
}
