using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>A key that comes or goes under one of an index's ids: an entry, or the claim on a unique value.</summary>
/// <param name="Index">The index.</param>
/// <param name="IsClaim">Whether the key is the indexed values alone, which only one row may have.</param>
/// <param name="Key">The key, without the id.</param>
internal readonly record struct IndexChange(IndexDescription Index, bool IsClaim, ReadOnlyMemory<byte> Key)
{
    public int Id => IsClaim ? Index.ClaimsId : Index.Id;
}

/// <summary>The row for whose sake an index refuses a transaction.</summary>
internal sealed record IndexCulprit(TableDescription Table, IndexDescription Index, byte[] Key);

/// <summary>
/// What the writes of one transaction do to indexes. <see cref="Stage"/> its rows, <see cref="Check"/>, and then, in the same
/// version or never, <see cref="Write"/>. Only that last step changes anything. Stage and check before any row is written.
/// </summary>
internal sealed class IndexPlan(Entry entry, RowWriter rows, RangeValidator ranges)
{
    // A short command can name many rows with many indexes. This bounds the batch, and what is held until it is written.
    private const long MaxBytes = DataLimits.TransactionBytesCeiling;
    private const int BytesPerChange = 128;
    private const int KeptCapacity = 16 * 1024;

    private readonly OrderedDictionary<ReadOnlyMemory<byte>, StagedRow> _staged = new(MemoryComparer.Instance);
    private readonly HashSet<ReadOnlyMemory<byte>> _released = new(MemoryComparer.Instance);
    private readonly HashSet<ReadOnlyMemory<byte>> _taken = new(MemoryComparer.Instance);
    private readonly List<(TableDescription Table, IndexChange Change, ReadOnlyMemory<byte> Key)> _claims = [];
    private readonly OrderedDictionary<IndexDescription, (int TableId, Refusal Reason)> _failedBuilds = [];
    private readonly ByteWriter _arena = new();
    private long _probedBytes;

    /// <summary>After <see cref="Check"/>, the keys that go. They last until the next <see cref="Clear"/>.</summary>
    public List<IndexChange> Removed { get; } = [];

    /// <summary>
    /// After <see cref="Check"/>, the keys that come. A claim that passes from one row to another is in both lists.
    /// </summary>
    public List<IndexChange> Added { get; } = [];

    /// <summary>Set if <see cref="Check"/> refused one row.</summary>
    public IndexCulprit? Culprit { get; private set; }

    /// <summary>The work so far. It covers every key of an index that <see cref="RowWriter"/> comes to hold.</summary>
    private long Bytes => _arena.Length + _probedBytes + ((long)(Added.Count + Removed.Count) * BytesPerChange);

    /// <summary>Begins a transaction.</summary>
    public void Clear()
    {
        if (_staged.Count == 0)
        {
            return;
        }

        var large = _staged.Count + Added.Count + Removed.Count > KeptCapacity;
        _staged.Clear();
        _released.Clear();
        _taken.Clear();
        _claims.Clear();
        _failedBuilds.Clear();
        _arena.Clear();
        _probedBytes = 0;
        Culprit = null;
        Removed.Clear();
        Added.Clear();
        if (large)
        {
            _staged.TrimExcess();
            _released.TrimExcess();
            _taken.TrimExcess();
            (_claims.Capacity, Removed.Capacity, Added.Capacity) = (0, 0, 0);
        }
    }

    /// <summary>
    /// Notes a row's new value, or with null its deletion. The last one for a key counts. Its memory must stay as it
    /// is.
    /// </summary>
    /// <param name="table">The table's current description.</param>
    /// <param name="key">The row's key.</param>
    /// <param name="value">Its value.</param>
    /// <param name="only">The index that the row is new to, in a step of its build. Others are then left alone.</param>
    public void Stage(TableDescription table, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value, IndexDescription? only = null)
    {
        if (table.AllIndexes.Length > 0)
        {
            _staged[WithId(table.Id, key)] = new(table, value, only);
        }
    }

    /// <summary>Works out the changes, and judges unique constraints on the state after all of them.</summary>
    public Refusal? Check()
    {
        // The work is done whether or not anything is written.
        var refusal = FindChanges() ?? CheckClaims();
        entry.Weight += Bytes;
        return refusal;
    }

    /// <summary>Makes the changes that <see cref="Check"/> found.</summary>
    public void Write()
    {
        foreach (var change in Removed)
        {
            rows.Delete(change.Id, change.Key.Span);
            ranges.NoteWrite(change.Id);
        }

        foreach (var change in Added)
        {
            if (!_failedBuilds.ContainsKey(change.Index))
            {
                rows.Put(change.Id, change.Key.Span, default);
                ranges.NoteWrite(change.Id);
            }
        }

        foreach (var (index, (tableId, reason)) in _failedBuilds)
        {
            CatalogWriter.FailBuild(entry, tableId, index, reason);
        }
    }

    private Refusal? FindChanges()
    {
        foreach (var (rowKey, (table, value, only)) in _staged)
        {
            var key = rowKey.Span[StoreKeys.TableBytes..];
            var old = only is null ? rows.Read(table.Id, key) : null;
            foreach (var index in only is null ? table.AllIndexes : new ReadOnlySpan<IndexDescription>(in only))
            {
                if (Compare(table, index, key, old, value) is { } refusal)
                {
                    return refusal;
                }
            }

            if (Bytes > MaxBytes)
            {
                return new Refusal(
                    ErrorCode.TransactionTooLarge, "The transaction changes over 512 MiB of index entries. Split it up.");
            }
        }

        return null;
    }

    private Refusal? CheckClaims()
    {
        foreach (var (table, (index, _, claim), key) in _claims)
        {
            var stored = WithId(index.ClaimsId, claim.Span);
            if ((!_taken.Add(stored) || (!_released.Contains(stored) && rows.Find(index.ClaimsId, claim.Span).Exists))
                && Violate(table, index, key.Span, IndexRefusals.Duplicate(table, index, claim.Span)) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? Compare(
        TableDescription table, IndexDescription index, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? old,
        ReadOnlyMemory<byte>? value)
    {
        var start = _arena.Length;
        var (before, claimed) = EntryOf(index, key, old);
        var (after, claims) = EntryOf(index, key, value);
        if (!index.IsReady)
        {
            // The build may not have come to the row yet; or it comes to it now, and a commit was there first.
            var probe = old is null ? after : before;
            var present = !probe.IsEmpty && probe.Length <= IndexLayout.MaxEntryBytes && rows.Find(index.Id, probe.Span).Exists;
            before = present ? probe : default;
            _probedBytes += Math.Min(probe.Length, IndexLayout.MaxEntryBytes) + BytesPerChange;
        }

        if (before.Span.SequenceEqual(after.Span))
        {
            _arena.Advance(start - _arena.Length);
            return null;
        }

        if (after.Length > IndexLayout.MaxEntryBytes)
        {
            _arena.Advance(start - _arena.Length);
            return Violate(table, index, key, IndexRefusals.TooLong(table, index, after.Length));
        }

        if (!before.IsEmpty)
        {
            Removed.Add(new(index, IsClaim: false, before));
            if (claimed)
            {
                Removed.Add(new(index, IsClaim: true, before[..^key.Length]));
                _released.Add(WithId(index.ClaimsId, before.Span[..^key.Length]));
            }
        }

        if (!after.IsEmpty)
        {
            Added.Add(new(index, IsClaim: false, after));
            if (claims)
            {
                Added.Add(new(index, IsClaim: true, after[..^key.Length]));
                _claims.Add((table, Added[^1], after[^key.Length..]));
            }
        }

        return null;
    }

    private (ReadOnlyMemory<byte> Entry, bool Claims) EntryOf(
        IndexDescription index, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value)
    {
        var start = _arena.Length;
        var claims = value is { } row && index.Layout.WriteEntry(_arena, key, row.Span) && index.IsUnique;
        return (_arena.Memory[start..], claims);
    }

    /// <summary>An index that is not ready constrains nobody: the commit goes through, and it is the build that fails.</summary>
    private Refusal? Violate(TableDescription table, IndexDescription index, ReadOnlySpan<byte> key, Refusal reason)
    {
        if (index.IsReady)
        {
            Culprit = new(table, index, key.ToArray());
            return reason;
        }

        _failedBuilds.TryAdd(index, (table.Id, reason));
        return null;
    }

    private ReadOnlyMemory<byte> WithId(int id, ReadOnlySpan<byte> key)
    {
        var start = _arena.Length;
        StoreKeys.Row(_arena.Append(StoreKeys.TableBytes + key.Length), id, key);
        return _arena.Memory[start..];
    }

    private readonly record struct StagedRow(TableDescription Table, ReadOnlyMemory<byte>? Value, IndexDescription? Only);
}
