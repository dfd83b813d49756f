namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>Reads ranges of a table's key or of an index, a batch at a time, and notes what it has read.</summary>
internal sealed class RangeWalker(ScanTarget target, KeyPath path, KeySet ranges, bool descending, List<RowKeyFilter> keyFilters)
{
    private readonly RowBuffer _buffer = new();
    private readonly QueryContext _context = target.Context;
    private int _rangesBegun;

    // What is left of the range in hand.
    private KeyRange? _rest;

    public bool IsDone => _rest is null && _rangesBegun == ranges.Ranges.Count;

    /// <summary>A range that has the keys of all rows of the last batch.</summary>
    public KeyRange RowKeys { get; private set; }

    /// <param name="maxKeys">How many keys to walk at most. The column cache gives more, unless this is few.</param>
    /// <param name="keys">How many it walked.</param>
    public Batch Read(int maxKeys, out int keys)
    {
        _buffer.Clear();
        for (keys = 0; !IsDone && (keys == 0 || (keys < maxKeys && !_buffer.IsFull && _context.KeysLeft > 0));)
        {
            var range = _rest ??= ranges.Ranges[descending ? ranges.Ranges.Count - ++_rangesBegun : _rangesBegun++];
            if (path.Index is null && IsOneKey(range))
            {
                Get(range);
                keys++;
            }
            else if (keys == 0 && path.Index is null && !descending && FromCache(range, maxKeys) is { } cached)
            {
                keys = cached.Count;
                return cached;
            }
            else
            {
                keys += Math.Max(1, Walk(range, maxKeys - keys));
            }
        }

        if (path.Index is not null)
        {
            return new EntryBatch(target, path, _buffer);
        }

        var (first, last) = descending ? (_buffer.Count - 1, 0) : (0, _buffer.Count - 1);
        RowKeys = _buffer.Count == 0 ? KeyRange.None : new(_buffer.Key(first), KeyRange.After(_buffer.Key(last)));
        _context.RowsExamined += _buffer.Count;
        return new RowBatch(target.Source, target.Table, _buffer, target.Workspace);
    }

    /// <summary>No whole key is the start of another, so the keys that start with one are that key alone.</summary>
    private bool IsOneKey(KeyRange range) =>
        range.From.Length >= range.To.Length && !range.To.IsEmpty
            && range.To.Span.SequenceEqual(KeyRange.PrefixEnd(range.From.Span))
        && KeyColumns.IsWhole(path.Slots, range.From.Span);

    private void Get(KeyRange range)
    {
        _context.KeysLeft--;
        if (_context.Snapshot.GetCached(target.Table.Id, range.From) is { Exists: true } row)
        {
            _buffer.Add(range.From.Span, row.Version, row.Value.Span);
        }

        Passed(range, rest: null);
    }

    private Batch? FromCache(KeyRange range, int maxKeys)
    {
        var mayEndSoon = maxKeys < ColumnReader.LeastRows;
        if ((mayEndSoon && _context.Reads is not null)
            || target.Columns?.Find(_context, range, mayLoad: !mayEndSoon) is not { } chunk)
        {
            return null;
        }

        var (rows, (start, end), edge) = (new ChunkBatch(target, chunk), chunk.RowsIn(range), chunk.Range.To);
        if (mayEndSoon && end - start > maxKeys)
        {
            // What follows the scan may be costly for each row, as a join is. A page must not pay that for a whole chunk.
            end = start + maxKeys;
            edge = rows.Slice(end, 1).Evaluate(new RowRead(target.Source, RowPart.Key)).Bytes(0).ToArray();
        }

        RowKeys = RangeSet.Overlap(range, chunk.Range with { To = edge });
        var endsHere = edge.IsEmpty || !range.Contains(edge.Span);
        Passed(RowKeys, endsHere ? null : range with { From = edge });
        _context.RowsExamined += end - start;
        return rows.Slice(start, end - start);
    }

    private int Walk(KeyRange range, int maxKeys)
    {
        _context.KeysLeft -= KeyPath.SeekCost - 1;
        using var walk = _context.Snapshot.Walk(path.StoreId, range, descending);
        var keys = 0;
        while (walk.MoveNext())
        {
            if (walk.TryRead(out var version, out var value) && (path.Index is null || TakeEntry(walk.Key)))
            {
                _buffer.Add(walk.Key, version, value);
            }

            if (--_context.KeysLeft <= 0 | ++keys >= maxKeys || _buffer.IsFull)
            {
                var edge = descending ? walk.Key.ToArray() : KeyRange.After(walk.Key);
                var (below, above) = (range with { To = edge }, range with { From = edge });
                Passed(descending ? above : below, descending ? below : above);
                return keys;
            }
        }

        Passed(range, rest: null);
        return keys;
    }

    private bool TakeEntry(ReadOnlySpan<byte> entry)
    {
        _context.EntriesExamined++;
        foreach (var keyFilter in keyFilters)
        {
            if (!keyFilter.MayHold(entry[path.RowKeyOffset(entry)..]))
            {
                return false;
            }
        }

        return true;
    }

    private void Passed(KeyRange walked, KeyRange? rest)
    {
        _context.Reads?.AddRange(target.Table.Ref, path, walked);
        _rest = rest is { IsEmpty: false } ? rest : null;
    }
}
