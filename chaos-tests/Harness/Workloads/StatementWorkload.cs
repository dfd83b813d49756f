using ClusterDb.Chaos.Checkers.Statements;
using static ClusterDb.Chaos.Checkers.Statements.StatementChecker;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Set-based updates and deletes on the shelves of one table, and aggregates over all of it. The table is large enough for the
/// nodes to answer those from their cached columns, which every commit must keep up to date.
/// </summary>
internal sealed class StatementWorkload : IWorkload
{
    private const int MostSpares = 20;

    private long _lastId = Shelves * RowsPerShelf;
    private bool _isSetUp;

    public IEnumerable<long> Keys => _isSetUp ? [0] : [];

    public async Task<bool> SetUpAsync(Worker worker)
    {
        try
        {
            var table = await worker.Session.TableAsync<ShelfRow>();
            using var tx = (await worker.Session.DatabaseAsync()).BeginWrite();
            for (var id = 0; id < Shelves * RowsPerShelf; id++)
            {
                tx.Insert(table, new(id, id % Shelves, id % Shelves, IsSpare: false, Total: 0, NotedSpares: 0));
            }

            await tx.CommitAsync();
            return _isSetUp = true;
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.DuplicateKey || error.Kind != ErrorKind.Permanent)
        {
            return _isSetUp = error.Code == ErrorCode.DuplicateKey;
        }
    }

    public Task<Attempt> StepAsync(Worker worker)
    {
        // Half of the writes go to a few shelves, so that they meet each other. Aisle finds the same rows without an index.
        var random = worker.Random;
        var call = new ShelfAdd(random.Next(random.Next(2) == 0 ? 8 : Shelves), random.NextInt64(1, 1L << 32));
        return random.Next(6) switch
        {
            < 2 => ReadAsync(worker, key: 0),
            < 4 => ReplaceSparesAsync(worker, call),
            var way => worker.RecordAsync(call, async () =>
            {
                var table = await worker.Session.TableAsync<ShelfRow>();
                var shelf = way == 4 ? table.Where(row => row.Shelf == call.Shelf) : table.Where(row => row.Aisle == call.Shelf);
                return call with
                {
                    Matched = await shelf.Where(row => !row.IsSpare)
                        .ExecuteUpdateAsync(set => set.SetProperty(row => row.Total, row => row.Total + call.Amount)),
                };
            }),
        };
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.ReadAsync<ShelfRow>(new ShelfAudit(), async (tx, table) =>
    {
        var groups = await tx.Query(table).GroupBy(row => row.Aisle).OrderBy(shelf => shelf.Key).Select(shelf => new ShelfGroup(
            shelf.Key,
            shelf.Count(row => !row.IsSpare),
            shelf.Min(row => row.Total) ?? 0,
            shelf.Max(row => row.Total) ?? 0,
            shelf.Sum(row => row.Total) ?? 0,
            shelf.Count(row => row.IsSpare),
            shelf.Sum(row => row.NotedSpares))).ToListAsync();
        return new ShelfAudit(
            await tx.Query(table).CountAsync(), await tx.Query(table).SumAsync(row => row.Total) ?? 0, [.. groups]);
    });

    /// <summary>The noted number of spare rows stays right only if the delete's count holds at the commit.</summary>
    private Task<Attempt> ReplaceSparesAsync(Worker worker, ShelfAdd add) => worker.WriteAsync<ShelfRow>(add, async (tx, table) =>
    {
        var shelf = tx.Query(table).Where(row => row.Shelf == add.Shelf);
        var (gone, added) = (await shelf.Where(row => row.IsSpare).ExecuteDeleteAsync(), worker.Random.Next(MostSpares));
        for (var i = 0; i < added; i++)
        {
            tx.Insert(table, new(Interlocked.Increment(ref _lastId), add.Shelf, add.Shelf, IsSpare: true, Total: null, 0));
        }

        return add with
        {
            Matched = await shelf.Where(row => !row.IsSpare).ExecuteUpdateAsync(set => set
                .SetProperty(row => row.Total, row => row.Total + add.Amount)
                .SetProperty(row => row.NotedSpares, row => row.NotedSpares + added - gone)),
        };
    });

    /// <summary>Aisle is the shelf again, without an index. A spare row has no total.</summary>
    public sealed record ShelfRow(
        [property: Key] long Id, [property: Indexed] int Shelf, int Aisle, bool IsSpare, long? Total, long NotedSpares);
}
