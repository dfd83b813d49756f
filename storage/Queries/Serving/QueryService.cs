using System.Security.Cryptography;

namespace ClusterDb.Storage.Queries.Serving;

/// <summary>Serves the pages of queries from one open database.</summary>
internal sealed class QueryService : IDisposable
{
    private static readonly TimeSpan TidyingInterval = TimeSpan.FromSeconds(10);

    private readonly Timer _tidying;

    public QueryService(Engine engine, string folder, StoreOptions options)
    {
        Memory = new(options.QueryMemoryBytes, folder, options.MinFreeBytes);
        Cursors = new(Math.Max(options.QueryMemoryBytes / 2, 16 * 1024 * 1024));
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

    public static ClusterDbException TooManyQueries() => new(ErrorCode.Busy, "Too many queries are under way on this node.");

    public SelectReply Select(Snapshot snapshot, SelectRequest request)
    {
        var cursor = request.Cursor == 0 ? Begin(snapshot, request) : Cursors.Take((ulong)request.Cursor);
        try
        {
            if (request.PageRows <= 0 || cursor?.Serves(snapshot.Version, request.Tables) != true)
            {
                return new(new(snapshot.Version, LeaderId: null), default) { IsLost = true };
            }

            var page = cursor.NextPage(snapshot, request, static (rows, page) => page.WriteSized(rows.Value));
            page = page with { Reads = cursor.TakeReads() };
            if (cursor.IsDone)
            {
                return page;
            }

            // A new number for each page, so a request that is sent twice cannot get the page after the one that it asked for.
            var id = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long))) | 1;
            cursor = Cursors.TryPut((ulong)id, cursor, isNew: request.Cursor == 0) ? null : throw TooManyQueries();
            return page with { Cursor = id };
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
