using System.Security.Cryptography;

namespace ClusterDb.Storage.Queries.Serving;

/// <summary>Serves the pages of queries from one open database.</summary>
internal sealed class QueryService : IDisposable
{
    private const long CursorBytes = 32 * 1024 * 1024;

    // Far below the time after which the SDK asks another node, and how long a cancelled query may go on.
    private static readonly TimeSpan LongestTurn = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan QuickTurn = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan TidyingInterval = TimeSpan.FromSeconds(10);

    private readonly Timer _tidying;

    public QueryService(Engine engine, string folder, StoreOptions options)
    {
        Memory = new(options.QueryMemoryBytes, folder, options.MinFreeBytes);
        Cursors = new(CursorBytes, TimeProvider.System);
        _tidying = new(
            _ =>
            {
                Cursors.DropAbandoned();
                engine.Columns.DropUnused();
            },
            state: null,
            TidyingInterval,
            TidyingInterval);
    }

    public QueryMemory Memory { get; }

    public OpenCursors Cursors { get; }

    /// <summary>The more queries are under way, the shorter are their turns, so that none waits long for its next.</summary>
    public TimeSpan TurnTime => LongestTurn / Math.Clamp(Cursors.Count / Environment.ProcessorCount, 1, 20);

    public SelectReply Select(Snapshot snapshot, SelectRequest request)
    {
        var lost = new SelectReply(new(snapshot.Version, LeaderId: null), default) { IsLost = true };
        var cursor = request.Cursor != 0 ? Cursors.Take((ulong)request.Cursor)
            : !request.NeedsCursor || Cursors.TryMakeRoom() ? Begin(snapshot, request)
            : null;
        try
        {
            if (request.PageRows <= 0 || cursor?.Serves(snapshot.Version, request.Tables) != true)
            {
                return lost;
            }

            var time = request.IsQuick ? QuickTurn : TurnTime;
            var page = cursor.NextPage(snapshot, request, time, static (rows, page) => page.WriteSized(rows.Value));
            page = page with { Reads = cursor.TakeReads() };
            if (cursor.IsDone)
            {
                return page;
            }

            // A new number for each page, so a request that is sent twice cannot get the page after the one that it asked for.
            var id = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long))) | 1;
            cursor = Cursors.TryPut((ulong)id, cursor, isNew: cursor.FullTurns <= 1) ? null : cursor;

            // Rows are worth sending even without a cursor, since the query can start again after them.
            return cursor is null || !page.Rows.IsEmpty ? page with { Cursor = id } : lost;
        }
        finally
        {
            cursor?.Dispose();
        }
    }

    public void Dispose()
    {
        _tidying.DisposeAsync().AsTask().Wait();
        Cursors.Dispose();
    }

    private QueryCursor Begin(Snapshot snapshot, SelectRequest request)
    {
        var tables = Array.ConvertAll(request.Tables, snapshot.Describe);
        var query = SelectEncoding.Decode(request.Query.Span, tables);
        return new(Memory, snapshot.Version, tables, query, request with { OwnWrites = default });
    }
}
