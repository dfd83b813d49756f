using System.Collections.Immutable;

namespace ClusterDb.Client.Transactions;

/// <summary>The last thing that a transaction did to a row. A null value deletes it.</summary>
internal sealed record OwnWrite(byte[] Key, byte[]? Value, bool MustBeNew)
{
    public static IComparer<OwnWrite> ByKey { get; } =
        Comparer<OwnWrite>.Create((a, b) => KeyComparer.Instance.Compare(a.Key, b.Key));

    /// <summary>Whether it only shows reads the effect of <see cref="DeferredWrites"/>, and is not sent.</summary>
    public bool IsView { get; init; }

    /// <summary>The least that it takes in a commit: the operation, and the key and any value behind their lengths.</summary>
    public long Bytes => 2 + Key.Length + (1 + Value?.Length ?? 0);
}

/// <summary>What a transaction has read and written in one table.</summary>
internal sealed class TableFootprint(Footprint whole, TableDescription description)
{
    private readonly OwnWrites _writes = new();
    private readonly HashSet<byte[]> _readKeys = new(KeyComparer.Instance);
    private List<ConsumedRange>? _readRanges;
    private List<IndexFootprint>? _indexes;
    private List<(TableRef Keys, KeyRange Range)>? _queried;
    private DeferredWrites? _deferred;

    // Kept in order only from the first scan on, since most transactions have none.
    private ImmutableSortedSet<OwnWrite>.Builder? _ordered;

    public TableDescription Description => description;

    public bool HasWrites => !_writes.IsEmpty || _deferred is { IsEmpty: false };

    /// <summary>
    /// Rises with whatever changes what a read would see, so that cursors look again. It is set under the gate.
    /// </summary>
    public int Changes { get; set; }

    public bool HasDeferred => _deferred is not null;

    public bool AwaitsNumbers => _deferred is { Appends.AreWaiting: true };

    public bool HasPostponedWrites => _deferred is { Appends.HoldBackWrites: true };

    /// <summary>Whether a class that lacks some of the table's members has put a row.</summary>
    public bool HasMerges { get; private set; }

    public DeferredWrites Deferred
    {
        get
        {
            lock (whole.Gate)
            {
                return _deferred ??= new(whole, this);
            }
        }
    }

    /// <summary>The caller holds the gate.</summary>
    public IEnumerable<OwnWrite> Writes => _writes.All;

    /// <summary>The rows that were both read and written, as conflicts name them. The caller holds the gate.</summary>
    public IEnumerable<uint> UpdatedRows =>
        _readKeys.Where(key => _writes.Find(key) is not null || _deferred?.IsMerged(key) == true)
            .Select(key => Outcome.HashOfRow(description.Id, key));

    public OwnWrite? Find(byte[] key)
    {
        lock (whole.Gate)
        {
            return _writes.Find(key)
                ?? (_deferred?.IsTruncated(key) == true ? new(key, null, false) { IsView = true } : null);
        }
    }

    /// <summary>
    /// Stores a typed row. With a <paramref name="merge"/>, it keeps the members that its class lacks. Pass the row as it is
    /// stored in <paramref name="read"/> if the transaction has just read it.
    /// </summary>
    public void Store(byte[] key, byte[] value, bool mustBeNew, MergePlan? merge, ReadOnlyMemory<byte>? read = null)
    {
        if (merge is null || mustBeNew)
        {
            Write(key, value, mustBeNew);
            return;
        }

        // At these two levels the commit fails if the row has changed since it was read.
        HasMerges = true;
        if (read is { } stored && whole.Isolation is Isolation.Serializable or Isolation.Snapshot)
        {
            Write(key, merge.Apply(description, value, stored.Span), mustBeNew: false);
        }
        else
        {
            Deferred.Merge(key, value, merge);
        }
    }

    public void Write(byte[] key, byte[]? value, bool mustBeNew)
    {
        whole.Limits.CheckKey(key.Length);
        whole.Limits.CheckRow(description.Layout.CountedBytes(value));
        if (value is not null)
        {
            description.CheckNumbered(key);
        }

        lock (whole.Gate)
        {
            if (_deferred?.Appends.MightTake(key) == true)
            {
                Postpone(key, value, mustBeNew);
                return;
            }

            value = description.HasSequences ? Deferred.Sequences.Carry(key, value) : value;
            var before = Find(key);
            var followsDelete = mustBeNew && before is not { IsView: false } && _deferred?.MayHaveDeleted(key) == true;
            if (mustBeNew && (before?.Value is not null || (!followsDelete && _deferred?.IsMerged(key) == true)))
            {
                throw Duplicate();
            }

            // Only the first write to a key meets the stored row.
            Keep(new OwnWrite(key, value, !followsDelete && (before?.MustBeNew ?? mustBeNew)));
            if (followsDelete)
            {
                _deferred!.RequireAbsentHere(key);
            }

            _deferred?.Overwrite(key);
            if (value is not null && description.HasRecordNumbers())
            {
                Deferred.Appends.Pass(key, value);
            }
        }
    }

    public ClusterDbException Duplicate() => new(ErrorCode.DuplicateKey, DuplicateKeys.InPrimaryKey(description.Name));

    /// <summary>Shows reads a row as the deferred writes will leave it. The caller holds the gate.</summary>
    public void Show(byte[] key, byte[]? value) => Keep(new OwnWrite(key, value, MustBeNew: false) { IsView = true });

    /// <summary>The caller holds the gate.</summary>
    public void FlushElements() => _deferred?.Sequences.Flush();

    public void AddRead(byte[] key)
    {
        lock (whole.Gate)
        {
            var isNew = whole.Isolation == Isolation.Serializable && !_readKeys.Contains(key);
            whole.Grow(isNew ? key.Length : 0);
            if (isNew)
            {
                _readKeys.Add(key);
            }
        }
    }

    /// <summary>Notes the ranges that a page of a query walked, in the table or in one of its indexes.</summary>
    public void AddReads(TableRef keys, KeySet ranges)
    {
        lock (whole.Gate)
        {
            whole.Grow(ranges.Ranges.Count + ranges.Bytes);
            (_queried ??= []).AddRange(ranges.Ranges.Select(range => (keys, range.Copy())));
        }
    }

    /// <summary>Begins a scan of the table or of an index, and returns the record of its progress.</summary>
    public ConsumedRange AddScan(IndexDescription? index, KeyRange range, bool descending)
    {
        lock (whole.Gate)
        {
            whole.Grow(1 + range.From.Length + range.To.Length);
            var ranges = index is null ? _readRanges ??= [] : Of(index).Ranges;
            ranges.Add(new(whole, range, descending));
            return ranges[^1];
        }
    }

    /// <summary>
    /// The writes as they are now. For an index, <c>Rows</c> are the stored ones under their entries, and <c>Rewritten</c>
    /// are all under their keys, which hide stored entries. So do the <c>Truncated</c> ranges of row keys.
    /// </summary>
    public (ImmutableSortedSet<OwnWrite> Rows, ImmutableSortedSet<OwnWrite>? Rewritten, RangeSet? Truncated) WritesIn(
        IndexDescription? index)
    {
        lock (whole.Gate)
        {
            var truncated = _deferred?.Truncated;
            return index is null ? (Ordered(), null, truncated) : (Of(index).Rows, Ordered(), truncated);
        }
    }

    public void AddReadsTo(CommitBuilder commit)
    {
        foreach (var key in _readKeys)
        {
            commit.ReadKey(description.Ref, key);
        }

        foreach (var scan in _readRanges ?? [])
        {
            if (scan.Range is { IsEmpty: false } range)
            {
                commit.ReadRange(description.Ref, range);
            }
        }

        for (var i = 0; i < _indexes?.Count; i++)
        {
            _indexes[i].AddReadsTo(commit);
        }

        for (var i = 0; i < _queried?.Count; i++)
        {
            commit.ReadRange(_queried[i].Keys, _queried[i].Range);
        }

        // An index keeps its id when its table is swapped. If it gave no row, nothing else would make the commit name the table.
        if (commit.HasRead && _readKeys.Count == 0 && (_indexes is not null || _queried is not null))
        {
            commit.ReadRange(description.Ref, KeyRange.None);
        }
    }

    /// <summary>Under snapshot isolation, what must be unchanged is not what was read but what is written.</summary>
    public void AddClaimsTo(CommitBuilder commit)
    {
        foreach (var write in Writes)
        {
            commit.ReadKey(description.Ref, write.Key);
        }

        _deferred?.AddClaimsTo(commit);
    }

    public void AddWritesTo(CommitBuilder commit)
    {
        _deferred?.AddTo(commit);
        foreach (var write in Writes)
        {
            var (key, value, mustBeNew) = write;
            if (write.IsView)
            {
                continue;
            }

            if (mustBeNew)
            {
                commit.RequireAbsent(description.Ref, key);
            }

            if (value is null)
            {
                commit.Delete(description.Ref, key);
            }
            else
            {
                commit.Put(description, key, value);
            }
        }
    }

    // Apart from Write, so that a write that is not postponed allocates no closure.
    private void Postpone(byte[] key, byte[]? value, bool mustBeNew) =>
        Deferred.Appends.Postpone(key, value?.Length ?? 0, () => Write(key, value, mustBeNew));

    private IndexFootprint Of(IndexDescription index)
    {
        if ((_indexes ??= []).Find(known => known.Index.Id == index.Id) is not { } used)
        {
            _indexes.Add(used = new(description, index));
            foreach (var write in Writes)
            {
                used.Replace(before: null, write);
            }
        }

        return used;
    }

    private ImmutableSortedSet<OwnWrite> Ordered()
    {
        if (_ordered is null)
        {
            _ordered = ImmutableSortedSet.CreateBuilder(OwnWrite.ByKey);
            _ordered.UnionWith(Writes);
        }

        return _ordered.ToImmutable();
    }

    private void Keep(OwnWrite write)
    {
        var before = _writes.Find(write.Key);
        whole.Grow(write.Bytes - (before?.Bytes ?? 0));
        _writes.Set(write);
        Changes++;
        _ordered?.Remove(write);
        _ordered?.Add(write);
        for (var i = 0; i < _indexes?.Count; i++)
        {
            _indexes[i].Replace(before, write);
        }
    }
}
