namespace ClusterDb.Storage.Queries.Serving;

/// <summary>
/// A query that is under way on this node. All that it holds can be worked out again from the request that began it.
/// </summary>
internal sealed class QueryCursor(
    QueryMemory memory, long version, TableDescription[] tables, SelectQuery query, SelectRequest start) : IDisposable
{
    // A guess at its plan and its smaller buffers.
    private const int OverheadBytes = 64 * 1024;

    [ThreadStatic]
    private static ByteWriter? _page;

    private readonly QueryContext _context = new(memory, start.Guarded, start.Explain);
    private OrderedRows? _rows;
    private long _ownWriteBytes;
    private int _lastRowBytes;

    /// <summary>How long it has run so far, which starting it again may take too.</summary>
    public TimeSpan Work { get; private set; }

    /// <summary>False if it holds a large row, and could be started again in little time.</summary>
    public bool IsWorthKeeping => _lastRowBytes < ScanRequest.MaxPageBytes || Work > TimeSpan.FromMilliseconds(500);

    /// <summary>Its turns so far, without a quick one. Only after the first does it hold about as much as it will.</summary>
    public int FullTurns { get; private set; }

    public bool IsDone => _rows is { IsDone: true };

    /// <summary>About the memory that it holds between pages, outside <see cref="QueryMemory"/>.</summary>
    public long HeldBytes => OverheadBytes + (4L * start.Query.Length) + _context.HeldBytes + (2L * _lastRowBytes);

    /// <summary>
    /// Rights are checked on the tables that a request names, so it may go on only with a cursor on just those.
    /// </summary>
    public bool Serves(long at, TableRef[] named) => at == version && named.SequenceEqual(tables.Select(table => table.Ref));

    /// <summary>Runs until the page is full, the query ends, or the turn is over.</summary>
    public SelectReply NextPage(
        Snapshot snapshot, SelectRequest request, TimeSpan turnTime, Action<OrderedRows, ByteWriter> append)
    {
        _context.BeginTurn(snapshot, Math.Min(request.PageKeys, SelectRequest.MaxPageKeys), turnTime);
        TakeOwnWrites(request.OwnWrites.Span);
        _lastRowBytes = 0;
        var (page, last, count) = (_page ??= new ByteWriter(4096), new ByteWriter(), 0);
        page.Clear();
        if (!request.MoreOwnWrites)
        {
            _rows ??= StageBuilder.Build(_context, query, start.After);
            while (!_rows.IsDone && count < request.PageRows && page.Length < ScanRequest.MaxPageBytes)
            {
                if (_rows.TryMoveNext(request.PageRows - count))
                {
                    var before = page.Length;
                    append(_rows, page);
                    last.Clear();
                    last.WriteRaw(_rows.Key);
                    (count, _lastRowBytes) = (count + 1, page.Length - before);
                }
                else if (_context.MustPause)
                {
                    break;
                }
            }
        }

        snapshot.CheckHorizon();
        Work += _context.TimeInTurn;
        FullTurns += request.IsQuick ? 0 : 1;
        var steps = string.Join('\n', _context.Steps ?? []);
        _context.Steps?.Clear();
        return new(new(version, LeaderId: null), page.Take(keepBytes: 2 * ScanRequest.MaxPageBytes))
        {
            Last = last.Memory,
            RowsExamined = _context.RowsExamined,
            IndexEntriesExamined = _context.EntriesExamined,
            Steps = steps,
        };
    }

    /// <summary>What it has read since the last call.</summary>
    public TableReads[] TakeReads() => _context.Reads?.Take() ?? [];

    public void Dispose() => _context.Dispose();

    private void TakeOwnWrites(ReadOnlySpan<byte> records)
    {
        if ((_ownWriteBytes += records.Length) > 2L * DataLimits.TransactionBytesCeiling
            || (_rows is not null && !records.IsEmpty))
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, "The query is sent more writes than a transaction can have.");
        }

        for (var reader = new ByteReader(records); !reader.AtEnd;)
        {
            var write = OwnWriteRecord.Read(ref reader, tables.Length);
            var table = tables[write.Table];
            if (!_context.OwnWrites.TryGetValue(table.Id, out var own))
            {
                _context.OwnWrites.Add(table.Id, own = _context.Own(new OwnRows(table, memory.NewFile())));
            }

            own.Add(write);
        }
    }
}
