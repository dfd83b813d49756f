using System.Diagnostics;

namespace ClusterDb.Cluster.Observing;

/// <summary>
/// The tables in this node's own copy, which needs no quorum. They are measured only while a page is open, once for all
/// pages, and for at most a twentieth of the time.
/// </summary>
internal sealed class TableSizes(ClusterNode node)
{
    /// <summary>How many are measured, and how many a page shows.</summary>
    public const int MaxTables = 500;

    private const int MaxCountedKeys = 20_000;
    private const int RestPerWork = 20;
    private const int LeastRestMs = 1500;
    private static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(300);

    private readonly Lock _gate = new();
    private volatile Entry[] _latest = [];
    private Task _measuring = Task.CompletedTask;
    private long _dueMs;

    /// <summary>The latest figures. If new ones take long, they are there for a later call.</summary>
    public async Task<Entry[]> GetAsync()
    {
        Task measuring;
        lock (_gate)
        {
            measuring = _measuring =
                _measuring.IsCompleted && Environment.TickCount64 >= _dueMs ? Task.Run(Refresh) : _measuring;
        }

        await measuring.WaitAsync(LongestWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return _latest;
    }

    private static Entry[] Measure(Engine engine)
    {
        var snapshot = new Snapshot(engine, ReadPoint.Local);
        return
        [
            .. snapshot.GetTables(name: null).Select((table, place) => new Entry(
                table, place < MaxTables ? TableSize.Measure(snapshot, engine.Db, table.Name, MaxCountedKeys) : null)),
        ];
    }

    // After a failure, as while the node rebuilds, the last figures stay.
    private void Refresh()
    {
        var work = Stopwatch.StartNew();
        try
        {
            // Straight from the store, or the page would chart its own reads.
            _latest = node.Supervisor.Serving.Store.Read(Measure);
        }
        finally
        {
            _dueMs = Environment.TickCount64 + Math.Max(LeastRestMs, work.ElapsedMilliseconds * RestPerWork);
        }
    }

    internal sealed record Entry(TableDescription Table, TableStatistics? Size);
}
