namespace ClusterDb.Storage.Indexing;

/// <summary>The row for whose sake an index refuses a transaction.</summary>
internal sealed record IndexCulprit(TableDescription Table, IndexDescription Index, byte[] Key);

/// <summary>
/// What the writes of one transaction do to indexes. A step of a build uses it too: <see cref="Clear"/>, <see cref="Add"/> for
/// each row, <see cref="Check"/>, and then <see cref="Write"/>. Only that last call changes anything.
/// </summary>
internal sealed class IndexWrites(Entry entry, RowWriter rows, RangeValidator ranges, Scratch scratch) : IDerivedWrites
{
    // A short command can name many rows with many indexes. This bounds the work.
    private const long MaxBytes = DataLimits.TransactionBytesCeiling;
    private const int BytesPerChange = 128;
    private const int KeptBytes = 64 * 1024;
    private const int Deleted = -1;

    private static readonly Refusal ChangesTooMuch = new(
        ErrorCode.TransactionTooLarge, "The transaction changes over 512 MiB of index entries. Split it up.");

    // Where in the body the last value of each row is.
    private readonly ScratchMap<(TableRef Table, int Length, long End)> _staged = new(scratch);

    // The unique values that the transaction gives up or takes, and whether it has taken each.
    private readonly ScratchMap<bool> _claims = new(scratch);
    private readonly OrderedDictionary<IndexDescription, (int TableId, Refusal Reason)> _failedBuilds = [];
    private readonly ByteWriter _entries = new();
    private readonly ByteWriter _key = new();
    private readonly RowEntries _before = new();
    private readonly RowEntries _after = new();

    // The keys that go and those that come. A claim that passes from one row to another is in both.
    private readonly IndexChanges _removed = new(scratch);
    private readonly IndexChanges _added = new(scratch);
    private Refusal? _refusal;
    private long _keyBytes;

    public IEnumerable<(int Id, ReadOnlyMemory<byte> Key)> KeysToLock =>
        _added.Concat(_removed).Select(change => (change.Id, change.Key));

    /// <summary>The work so far: every key that was handled. Decisions rest on it, so what it counts never changes.</summary>
    private long Bytes => _keyBytes + ((_added.Count + _removed.Count) * BytesPerChange);

    public bool AppliesTo(TableDescription table) => table.AllIndexes.Length > 0;

    /// <summary>Begins a transaction.</summary>
    public void Clear()
    {
        if (_keyBytes > 0)
        {
            _failedBuilds.Clear();
            _removed.Clear();
            _added.Clear();
            (_keyBytes, _refusal) = (0, null);
        }
    }

    /// <summary>Of several puts and deletes of one key, the last counts, in the place of the first.</summary>
    public Refusal? Judge(Body body)
    {
        Clear();
        Stage(body);
        TableDescription? table = null;
        for (long place = 0, count = 0; _refusal is null && _staged.TryRead(ref place, out var rowKey, out var row);)
        {
            table = table?.Ref == row.Table ? table : entry.Catalog.Resolve(row.Table, entry.State.Version)!;
            var key = rowKey[StoreKeys.TableBytes..];
            var old = rows.Read(table.Id, key);
            var value = row.Length == Deleted
                ? default(ReadOnlyMemory<byte>?)
                : body.Slice(row.End - row.Length, row.Length).Memory;
            foreach (var index in table.AllIndexes)
            {
                _refusal ??= Compare(table, index, key, old, value);
            }

            // Terms can make one row cost more than the limit, and it must still be possible to delete or replace that row.
            var isExempt = ++count == 1 && Bytes > MaxBytes && !table.AllIndexes.All(index => index.Layout.IsOfColumns);
            _refusal ??= Bytes > MaxBytes && !isExempt ? ChangesTooMuch : null;
        }

        _staged.Clear();
        return Check();
    }

    public Refusal? Replan(Body body) => Judge(body);

    /// <summary>Adds a row that a step of an index's build has come to, and returns the work that this took.</summary>
    public long Add(TableDescription table, IndexDescription building, ReadOnlySpan<byte> key, ReadOnlyMemory<byte> value)
    {
        var start = Bytes;
        _keyBytes += StoreKeys.TableBytes + key.Length;
        _ = Compare(table, building, key, old: null, value);
        return Bytes - start;
    }

    /// <summary>Judges the changes, and unique constraints on the state after all of them.</summary>
    public Refusal? Check()
    {
        // The work is done whether or not anything is written.
        var refusal = _refusal ?? (_added.HasClaims ? CheckClaims() : null);
        entry.Weight += Bytes;
        _claims.Clear();
        return refusal;
    }

    /// <summary>Makes the changes that <see cref="Check"/> found.</summary>
    public void Write()
    {
        if (_keyBytes == 0)
        {
            return;
        }

        foreach (var change in _removed)
        {
            rows.Delete(change.Id, change.Key.Span);
            ranges.NoteWrite(change.Id);
        }

        foreach (var change in _added)
        {
            if (!_failedBuilds.ContainsKey(change.Index))
            {
                if (change.IsClaim)
                {
                    rows.Put(change.Id, change.Key.Span, default);
                }
                else
                {
                    rows.PutAbsent(change.Id, change.Key.Span);
                }

                ranges.NoteWrite(change.Id);
            }
        }

        foreach (var (index, (tableId, reason)) in _failedBuilds)
        {
            CatalogWriter.FailBuild(entry, tableId, index, reason);
        }
    }

    private void Stage(Body body)
    {
        var isIndexed = false;
        for (var operation = body.Read(); operation.MoveNext();)
        {
            if (operation.Kind == OperationKind.UseTable)
            {
                isIndexed = entry.Catalog.Resolve(operation.Table, entry.State.Version)?.AllIndexes.Length > 0;
            }
            else if (isIndexed && operation.Kind is OperationKind.Put or OperationKind.Delete)
            {
                var length = operation.Kind == OperationKind.Put ? operation.Value.Length : Deleted;
                var place = _staged.Locate(WithId(operation.Table.Id, operation.Key), out _);
                _staged[place] = (operation.Table, length, operation.End);
            }
        }
    }

    private Refusal? CheckClaims()
    {
        foreach (var (table, index, isClaim, claim, key) in _added)
        {
            if (!isClaim)
            {
                continue;
            }

            // One that is known and not taken has been given up.
            var place = _claims.Locate(WithId(index.ClaimsId, claim.Span), out var known);
            var isTaken = known ? _claims[place] : rows.Find(index.ClaimsId, claim.Span).Exists;
            _claims[place] = true;
            if (isTaken && Violate(table, index, key.Span, IndexRefusals.Duplicate(table, index, claim.Span)) is { } refusal)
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
        if (!index.Layout.IsOfColumns)
        {
            return CompareEvaluated(table, index, key, old, value);
        }

        _entries.Clear();
        var (before, claimed) = EntryOf(index, key, old);
        var (after, claims) = EntryOf(index, key, value);
        if (!index.IsReady)
        {
            // The build may not have come to the row yet; or it comes to it now, and a commit was there first.
            var probe = old is null ? after : before;
            var present = !probe.IsEmpty && probe.Length <= IndexLayout.MaxEntryBytes && rows.Find(index.Id, probe.Span).Exists;
            before = present ? probe : default;
            _keyBytes += Math.Min(probe.Length, IndexLayout.MaxEntryBytes) + BytesPerChange;
        }

        if (before.Span.SequenceEqual(after.Span))
        {
            return null;
        }

        if (after.Length > IndexLayout.MaxEntryBytes)
        {
            return Violate(table, index, key, IndexRefusals.TooLong(table, index, after.Length));
        }

        _keyBytes += _entries.Length;
        if (!before.IsEmpty)
        {
            Remove(table, index, before.Span, key.Length, claimed);
        }

        if (!after.IsEmpty)
        {
            _added.Add(table, index, after.Span, key.Length, claims);
        }

        return null;
    }

    /// <summary>An entry that the row has both before and after is left alone, and keeps its claim.</summary>
    private Refusal? CompareEvaluated(
        TableDescription table, IndexDescription index, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? old,
        ReadOnlyMemory<byte>? value)
    {
        if (index.IsReady && old is { } stored && value is { } next && HaveSameInputs(index, stored.Span, next.Span))
        {
            return null;
        }

        Load(_after, table, index, key, value, isLimited: true);
        if (!_after.IsIndexable)
        {
            return Violate(table, index, key, IndexRefusals.Unindexable(table, index, _after));
        }

        // The old row is never a reason to refuse. If it is not indexable, a build has yet to come to it, and it has no entries.
        Load(_before, table, index, key, old, isLimited: !index.IsReady);
        if (!index.IsReady)
        {
            // A row's entries are written together, so its first one tells whether the build or a commit has indexed the row.
            var probe = old is null ? _after : _before;
            if (probe.All is not [var first, ..] || !rows.Find(index.Id, first.Bytes).Exists)
            {
                _before.Clear();
            }
            else if (old is null)
            {
                return null;
            }
        }

        foreach (var gone in _before.All)
        {
            if (!_after.Contains(gone))
            {
                Remove(table, index, gone.Bytes, key.Length, gone.IsComplete && index.IsUnique);
            }
        }

        foreach (var added in _after.All)
        {
            if (!_before.Contains(added))
            {
                _added.Add(table, index, added.Bytes, key.Length, added.IsComplete && index.IsUnique);
            }
        }

        return null;
    }

    private bool HaveSameInputs(IndexDescription index, ReadOnlySpan<byte> old, ReadOnlySpan<byte> value)
    {
        _entries.Clear();
        index.Layout.CopyInputs(old, _entries);
        var length = _entries.Length;
        index.Layout.CopyInputs(value, _entries);
        _keyBytes += length;
        var areSame = _entries.Span[..length].SequenceEqual(_entries.Span[length..]);
        _entries.Clear(KeptBytes);
        return areSame;
    }

    /// <summary>Counts the entries as work even if none changes, since a short edit can name a row with a long list.</summary>
    private void Load(
        RowEntries entries, TableDescription table, IndexDescription index, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value,
        bool isLimited)
    {
        entries.Clear();
        if (value is { } row)
        {
            entries.Load(table, index.Layout, key, row.Span, isLimited);
            _keyBytes += entries.Work;
        }
    }

    private void Remove(TableDescription table, IndexDescription index, ReadOnlySpan<byte> gone, int rowKeyBytes, bool claimed)
    {
        _removed.Add(table, index, gone, rowKeyBytes, claimed);
        if (claimed)
        {
            _claims.Locate(WithId(index.ClaimsId, gone[..^rowKeyBytes]), out _);
        }
    }

    private (ReadOnlyMemory<byte> Entry, bool Claims) EntryOf(
        IndexDescription index, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value)
    {
        var start = _entries.Length;
        var claims = value is { } row && index.Layout.WriteEntry(_entries, key, row.Span) && index.IsUnique;
        return (_entries.Memory[start..], claims);
    }

    /// <summary>An index that is not ready constrains nobody: the commit goes through, and it is the build that fails.</summary>
    private Refusal? Violate(TableDescription table, IndexDescription index, ReadOnlySpan<byte> key, Refusal reason)
    {
        if (index.IsReady)
        {
            return reason with { Culprit = new(table, index, key.ToArray()) };
        }

        _failedBuilds.TryAdd(index, (table.Id, reason));
        return null;
    }

    /// <summary>Counts the key as work. The result lasts until the next call.</summary>
    private ReadOnlySpan<byte> WithId(int id, ReadOnlySpan<byte> key)
    {
        _keyBytes += StoreKeys.TableBytes + key.Length;
        return StoreKeys.Row(_key, id, key);
    }
}
