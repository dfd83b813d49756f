using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// What one commit does to one table. Truncations go first, wherever they stand, then puts, deletes and edits in their
/// order, and appended rows last, so that their numbers are consecutive and above the commit's own keys.
/// </summary>
internal sealed class TableWrites(TableDescription table, Entry entry, RowWriter rows, RangeValidator ranges, ResolverBudget work)
{
    private static readonly Refusal NumbersTaken = new(
        ErrorCode.Conflict, "Another transaction took the record numbers that this one saw.");

    private readonly List<(OperationKind Kind, ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> _writes = [];
    private readonly OrderedDictionary<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>?> _final = new(MemoryComparer.Instance);
    private readonly List<ReadOnlyMemory<byte>> _appends = [];
    private Dictionary<ReadOnlyMemory<byte>, Tails>? _tails;
    private RangeSet? _truncated;
    private long _highest;

    public bool HasAppends => _appends.Count > 0;

    public long FirstNumber { get; private set; }

    /// <summary>Notes a write, or judges a condition.</summary>
    public Refusal? Take(in OperationReader operation, ReadOnlyMemory<byte> body)
    {
        switch (operation.Kind)
        {
            case OperationKind.RequireVersion:
                var row = rows.Find(table.Id, operation.Key);
                return Compare(row.Exists ? row.Version : 0, new ByteReader(operation.Value).ReadNumber());
            case OperationKind.TakeNumbers:
                _highest = Math.Max(_highest, RecordNumbers.NumberOf(operation.Value));
                return RecordNumbers.NumberOf(operation.Key) - 1 == RecordMarks.Read(rows, table.Id) ? null : NumbersTaken;
            case OperationKind.Truncate:
                (_truncated ??= new()).Add(new KeyRange(Slice(body, operation.Key), Slice(body, operation.Value)));
                break;
            case OperationKind.AppendRow:
                _appends.Add(Slice(body, operation.Value));
                break;
            case OperationKind.Put or OperationKind.Delete or OperationKind.Edit:
                _writes.Add((operation.Kind, Slice(body, operation.Key), Slice(body, operation.Value)));
                break;
        }

        return null;
    }

    /// <summary>Adds the final value of each row to a body.</summary>
    public Refusal? Resolve(ByteWriter resolved)
    {
        resolved.UseTable(table.Ref);
        if ((Truncate() ?? Write() ?? Number(resolved)) is { } refusal)
        {
            return refusal;
        }

        foreach (var (key, value) in _final)
        {
            var row = value.GetValueOrDefault().Span;
            row = _tails?.GetValueOrDefault(key) is { } tails ? tails.AppendTo(table.Layout, row) : row;
            resolved.WriteOperation(value is null ? OperationKind.Delete : OperationKind.Put, key.Span, row);
        }

        return null;
    }

    private static ReadOnlyMemory<byte> Slice(ReadOnlyMemory<byte> body, ReadOnlySpan<byte> part) =>
        body.Span.Overlaps(part, out var offset) ? body.Slice(offset, part.Length) : default;

    private static string State(long version) => version == 0 ? "absent" : FormattableString.Invariant($"at version {version}");

    private Refusal? Compare(long version, long expected) => version == expected
        ? null
        : new Refusal(
            ErrorCode.ConditionFailed, $"A row of table '{table.Name}' is {State(version)}, but had to be {State(expected)}.");

    private Refusal? Truncate()
    {
        foreach (var keys in _truncated?.Ranges ?? [])
        {
            var range = StoreKeys.Rows(table.Id, keys.From.Span, keys.To.Span);
            if ((TruncateStored(range) ?? TruncateWritten(range)) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? TruncateStored(RowRange range)
    {
        using var cursor = entry.Db.Walk(Family.Rows, range.From, range.To);
        while (cursor.MoveNext())
        {
            // A deletion that the horizon has passed may or may not have been cleaned away, so it must count for nothing.
            var record = new RowRecord(cursor.Value);
            if ((!record.IsDeleted || record.Version > entry.State.Horizon) && !rows.HasWritten(cursor.Key)
                && Remove(cursor.Key[StoreKeys.TableBytes..], exists: !record.IsDeleted) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? TruncateWritten(RowRange range)
    {
        foreach (var rowKey in ranges.WrittenIn(range))
        {
            var key = rowKey.Span[StoreKeys.TableBytes..];
            if (Remove(key, rows.Find(table.Id, key).Exists) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? Remove(ReadOnlySpan<byte> key, bool exists)
    {
        if (!exists)
        {
            return work.Pass(key.Length);
        }

        _final[key.ToArray()] = null;
        return work.Truncate(key.Length);
    }

    private Refusal? Write()
    {
        foreach (var (kind, key, value) in _writes)
        {
            if (kind == OperationKind.Delete)
            {
                _final[key] = null;
                _tails?.Remove(key);
            }
            else if (kind == OperationKind.Put)
            {
                _final[key] = value;
                _tails?.Remove(key);
                _highest = table.HasRecordNumbers() ? Math.Max(_highest, RecordNumbers.NumberOf(key.Span)) : 0;
            }
            else if (Edit(key, value.Span) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? Edit(ReadOnlyMemory<byte> key, ReadOnlySpan<byte> edit)
    {
        if ((_final.TryGetValue(key, out var own) ? own : rows.Read(table.Id, key.Span)) is not { } before)
        {
            return new Refusal(ErrorCode.NotFound, RowEdit.NoRow(table));
        }

        if (table.HasSequences && RowEdit.SequenceOf(table.Layout, edit, out var elements) is { } sequence)
        {
            var isFirst = (_tails ??= new(MemoryComparer.Instance)).TryAdd(key, new());
            _tails[key].Add(sequence, elements);
            _final[key] = before;
            return work.Edit(isFirst ? before.Length : 0);
        }

        if (work.Edit(before.Length + edit.Length) is { } refusal)
        {
            return refusal;
        }

        if (RowEdit.Apply(table.Layout, before.Span, edit) is not { } after)
        {
            return new Refusal(ErrorCode.Overflow, RowEdit.Overflow(table, edit));
        }

        _final[key] = after;
        return work.CheckRow(table.Layout.CountedBytes(after));
    }

    private Refusal? Number(ByteWriter resolved)
    {
        if (_highest == 0 && !HasAppends)
        {
            return null;
        }

        var mark = RecordMarks.Read(rows, table.Id);
        var last = Math.Max(mark, _highest);
        if (last > long.MaxValue - _appends.Count)
        {
            return new Refusal(ErrorCode.Overflow, RecordNumbers.Exhausted(table));
        }

        FirstNumber = last + 1;
        foreach (var row in _appends)
        {
            _final[RecordNumbers.KeyOf(++last)] = row;
        }

        if (last > mark)
        {
            resolved.WriteOperation(
                OperationKind.TakeNumbers, HasAppends ? RecordNumbers.KeyOf(mark + 1) : [], RecordNumbers.KeyOf(last));
        }

        return null;
    }
}
