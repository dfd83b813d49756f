namespace ClusterDb.Storage.Columns;

/// <summary>
/// One query's use of the column cache for one table. It gives chunks at the query's version, however old that is.
/// </summary>
internal sealed class ColumnReader
{
    /// <summary>A shorter range is quickly read from RocksDB, and is not worth a chunk.</summary>
    public const int LeastRows = 256;

    private const int MaxLaterKeys = 16 * 1024;

    private readonly TableDescription _table;

    // What the query calls each column, and what the cache does.
    private readonly Dictionary<Expr, Expr> _names;
    private readonly Expr[] _columns;
    private RowBuffer? _loading;
    private bool _isExplained;

    // The keys that were written after the query's version, up to another. Null once they are too many.
    private SortedSet<byte[]>? _laterKeys = new(KeyComparer.Instance);
    private long _laterVersion;

    /// <param name="table">The table.</param>
    /// <param name="source">Which source of the query it is.</param>
    /// <param name="reads">The columns and members that the query reads of most rows.</param>
    public ColumnReader(TableDescription table, int source, Expr[] reads)
    {
        _table = table;
        _names = reads.Where(read => read is not RowRead).Union(table.Layout.Key.Select(slot => new ColumnRead(source, slot)))
            .ToDictionary(
                read => read, read => read.Replace(part => part is ColumnRead column ? new ColumnRead(0, column.Slot) : null));
        _columns = [.. _names.Values];
    }

    public Expr? CachedAs(Expr read) => _names.GetValueOrDefault(read);

    public void DropBuffer() => _loading = null;

    public bool AreCached(QueryContext context) => context.Snapshot.Engine.Columns.Of(_table)?.Has(_columns) == true;

    /// <summary>The chunk that has the start of a range, or null if that must be read from RocksDB.</summary>
    public ColumnChunk? Find(QueryContext context, KeyRange range, bool mayLoad)
    {
        var snapshot = context.Snapshot;
        if (_laterKeys is null || snapshot.Engine.Columns.Of(_table)?.Find(
            snapshot, range.From, _columns, BufferForLoading) is not var (chunk, version))
        {
            return null;
        }

        if (context.Steps is { } steps && !_isExplained)
        {
            steps.Add($"read {string.Join(", ", _columns.AsEnumerable())} of {_table.Name} from the column cache");
            _isExplained = true;
        }

        return version == snapshot.Version ? chunk : Rewind(snapshot, chunk, version);

        // A scan that has loaded a chunk goes on doing so, since the estimate for a table's last rows is too rough.
        RowBuffer? BufferForLoading() => _loading ??=
            mayLoad && snapshot.Measure(_table.Id, range, LeastRows) is { IsExact: false } ? new() : null;
    }

    private ColumnChunk? Rewind(Snapshot snapshot, ColumnChunk chunk, long version)
    {
        var (later, after) = (_laterKeys!, Math.Max(_laterVersion, snapshot.Version));
        if (version > after && !ChangedKeys.TryRead(
            snapshot.Engine, _table.Id, after, version, TableColumns.MaxLogBytes, key =>
                !later.Add(key) || later.Count <= MaxLaterKeys))
        {
            _laterKeys = null;
            return null;
        }

        _laterVersion = Math.Max(after, version);
        var (from, to) = (chunk.Range.From.ToArray(), chunk.Range.To.IsEmpty ? later.Max : chunk.Range.To.ToArray());
        var keys = KeyComparer.Instance.Compare(from, to) > 0 || to is null
            ? []
            : later.GetViewBetween(from, to).Where(key => chunk.Range.Contains(key)).ToList();
        return keys is [] ? chunk : keys.Count <= TableColumns.MaxStaleKeys ? chunk.At(snapshot, keys) : null;
    }
}
