namespace ClusterDb.Storage.Queries.Running;

/// <summary>
/// A transaction's writes to one table, as its query sees them. They hide the stored rows, and take their place.
/// </summary>
internal sealed class OwnRows(TableDescription table, SpillFile file) : IDisposable
{
    private const int MaxTruncatedRanges = 100_000;

    // A put has one byte before its value, so that a delete differs from the put of a row that is all key.
    private readonly SortedFile _writes = new(file);
    private readonly RangeSet _truncated = new();
    private readonly ByteWriter _last = new();
    private readonly ByteWriter _value = new();
    private SpillFile.Reader? _finder;
    private int _truncatedCount;
    private long _truncatedBytes;

    public long Bytes => _writes.Bytes + _truncatedBytes;

    public void Add(in OwnWriteRecord write)
    {
        if (write.Kind == OwnWriteKind.Truncate)
        {
            _truncated.Add(new(write.Key.ToArray(), write.Value.ToArray()));
            _truncatedBytes += RangeSorter.BytesPerRange + write.Key.Length + write.Value.Length;
            Require(++_truncatedCount <= MaxTruncatedRanges, "The transaction has truncated too many ranges for a query.");
            return;
        }

        table.Layout.CheckKey(write.Key);
        Require(write.Key.SequenceCompareTo(_last.Span) > 0, "A transaction's writes are out of order.");
        _last.Clear();
        _last.WriteRaw(write.Key);
        _value.Clear();
        if (write.Kind == OwnWriteKind.Put)
        {
            _value.WriteByte(1);
            _value.WriteRaw(write.Value);
        }

        _writes.Append(write.Key, _value.Span);
    }

    /// <summary>Stored rows less those that the transaction has replaced or deleted.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="source">Which source of the query they are.</param>
    /// <param name="within">A range that has all of their keys.</param>
    public Batch Unhidden(Batch rows, int source, KeyRange within)
    {
        _finder ??= _writes.NewReader();
        if (_truncatedCount == 0 && !(_writes.Seek(_finder, within.From.Span) && within.Contains(_finder.Key)))
        {
            return rows;
        }

        var (keys, shown) = (rows.Evaluate(new RowRead(source, RowPart.Key)), new RowMask(rows.Count));
        for (var row = 0; row < rows.Count; row++)
        {
            var key = keys.Bytes(row);
            shown.Set(row, !_truncated.Contains(key) && !(_writes.Seek(_finder, key) && key.SequenceEqual(_finder.Key)));
        }

        return rows.Pick(shown);
    }

    /// <summary>The rows that the transaction has put, in the order of their keys.</summary>
    public BatchSource Rows(int source, Workspace workspace) => new Puts(table, source, _writes.NewReader(), workspace);

    public void Dispose() => _writes.Dispose();

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, otherwise);
        }
    }

    private sealed class Puts(TableDescription table, int source, SpillFile.Reader writes, Workspace workspace) : BatchSource
    {
        private readonly ByteWriter _value = new();

        public override Batch? Next(long wanted = long.MaxValue)
        {
            workspace.Release();
            var rows = new RowBuffer();
            for (var seen = 0; seen < Batch.MaxRows && !rows.IsFull && !(IsDone = !writes.MoveNext()); seen++)
            {
                if (writes.HasValue)
                {
                    rows.Add(writes.Key, version: 0, writes.ReadValue(_value)[1..]);
                }
            }

            return new RowBatch(source, table, rows, workspace);
        }

        public override void Close() => workspace.Release();
    }
}
