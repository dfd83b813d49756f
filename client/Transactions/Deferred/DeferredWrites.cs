namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>
/// What a transaction does to one table beyond puts and deletes. The replicas work these out at the commit, so they need
/// no read and cause no conflict, unless the transaction looks at their effect: see <see cref="Settler"/>.
/// </summary>
internal sealed class DeferredWrites(Footprint whole, TableFootprint table)
{
    private readonly Dictionary<byte[], List<byte[]>> _edits = new(KeyComparer.Instance);

    // The edits of rows that were then put or deleted. They are sent first, so that the commit still fails if one of them does.
    private readonly List<(byte[] Key, byte[] Edit)> _overwritten = [];
    private readonly HashSet<byte[]> _reserved = new(KeyComparer.Instance);
    private readonly List<(byte[] Key, long Version)> _conditions = [];
    private readonly RangeSet _truncated = new();
    private RangeSet? _truncatedCopy;

    public OwnAppends Appends { get; } = new(whole, table);

    public OwnSequences Sequences { get; } = new(whole, table);

    public bool IsEmpty =>
        _edits.Count + _reserved.Count + _conditions.Count + _truncated.Ranges.Count == 0 && !Appends.AreWaiting;

    /// <summary>The ranges truncated so far, or null. Later truncations leave it as it is. The caller holds the gate.</summary>
    public RangeSet? Truncated => _truncated.Ranges.Count == 0 ? null : _truncatedCopy ??= _truncated.Copy();

    /// <summary>The caller holds the gate.</summary>
    public IEnumerable<byte[]> EditedKeys => _edits.Keys;

    private TableDescription Description => table.Description;

    /// <summary>The caller holds the gate.</summary>
    public bool IsTruncated(byte[] key) => _truncated.Contains(key);

    /// <summary>The caller holds the gate.</summary>
    public bool IsEdited(byte[] key) => _edits.ContainsKey(key);

    /// <summary>The caller holds the gate.</summary>
    public IEnumerable<byte[]> EditsOf(byte[] key) => _edits.GetValueOrDefault(key) ?? [];

    /// <summary>Sets aside the edits of a row that is put or deleted. The caller holds the gate.</summary>
    public void Overwrite(byte[] key)
    {
        if (!_edits.Remove(key, out var edits))
        {
            return;
        }

        foreach (var edit in edits)
        {
            // A put carries appended elements on by itself. All that is left to check is that the row was there.
            var check = RowEdit.SequenceOf(Description.Layout, edit, out _) is { } slot ? RowEdit.AppendElements(slot, []) : edit;
            whole.Grow(check.Length - edit.Length);
            _overwritten.Add((key, check));
        }
    }

    public void Reserve(byte[] key)
    {
        lock (whole.Gate)
        {
            whole.Grow(_reserved.Contains(key) ? 0 : key.Length);
            _reserved.Add(key);
        }
    }

    public void Require(byte[] key, long version)
    {
        lock (whole.Gate)
        {
            whole.Grow(key.Length + sizeof(long));
            _conditions.Add((key, version));
        }
    }

    public void Edit(byte[] key, byte[] edit)
    {
        lock (whole.Gate)
        {
            if (Appends.MightTake(key))
            {
                PostponeEdit(key, edit);
                return;
            }

            Sequences.Flush(key);
            var own = table.Find(key);
            var edited = own is null ? null : Apply(own.Value, edit);
            if (own is { IsView: false })
            {
                table.Write(key, edited, mustBeNew: false);
                return;
            }

            whole.Grow(key.Length + edit.Length);
            (_edits.GetValueOrDefault(key) ?? (_edits[key] = [])).Add(edit);
            table.Changes++;
            if (edited is not null)
            {
                table.Show(key, edited);
            }
        }
    }

    public void Truncate(KeyRange range)
    {
        lock (whole.Gate)
        {
            Sequences.Flush();
            whole.Grow(1 + range.From.Length + range.To.Length);
            _truncated.Add(range);
            _truncatedCopy = null;
            table.Changes++;
            var touched = table.Writes.Select(write => write.Key).Concat(EditedKeys);
            foreach (var key in touched.Where(key => range.Contains(key)).ToArray())
            {
                table.Write(key, value: null, mustBeNew: false);
            }
        }
    }

    /// <summary>The edited rows whose values are not known yet: among some keys, or else in a range.</summary>
    public byte[][] Unknown(byte[][]? keys, KeyRange range)
    {
        lock (whole.Gate)
        {
            Sequences.Flush();
            return [.. (keys ?? _edits.Keys.AsEnumerable())
                .Where(key => range.Contains(key) && IsEdited(key) && table.Find(key) is null)
                .Concat(Sequences.Unmeasured(keys, range))];
        }
    }

    /// <summary>Shows an edited row to the transaction's reads. The commit still sends the edits.</summary>
    public void Learn(byte[] key, StoredRow stored)
    {
        lock (whole.Gate)
        {
            table.AddRead(key);
            Sequences.Measure(key, stored.Value);
            if (_edits.TryGetValue(key, out var edits))
            {
                table.Show(key, edits.Aggregate(stored.Exists ? stored.Value.ToArray() : null, Apply));
            }
        }
    }

    /// <summary>Under snapshot isolation, a truncation loses to any earlier committer in its range.</summary>
    public void AddClaimsTo(CommitBuilder commit)
    {
        foreach (var range in _truncated.Ranges)
        {
            commit.ReadRange(Description.Ref, range);
        }
    }

    public void AddTo(CommitBuilder commit)
    {
        var target = Description.Ref;
        _conditions.ForEach(condition => commit.RequireVersion(target, condition.Key, condition.Version));
        foreach (var key in _reserved)
        {
            commit.ReadKey(target, key);
            commit.Reserve(target, key);
        }

        // Replicas truncate before they edit, so rows that were edited before a truncation are left to their own deletes.
        foreach (var range in _truncated.Without(_overwritten.Select(edit => edit.Key)))
        {
            commit.Truncate(target, range);
        }

        _overwritten.ForEach(edit => commit.Edit(target, edit.Key, edit.Edit));
        foreach (var (key, edits) in _edits)
        {
            edits.ForEach(edit => commit.Edit(target, key, edit));
        }

        Appends.AddTo(commit);
    }

    // Apart from Edit, so that an edit that is not postponed allocates no closure.
    private void PostponeEdit(byte[] key, byte[] edit) => Appends.Postpone(key, edit.Length, () => Edit(key, edit));

    private byte[] Apply(byte[]? row, byte[] edit)
    {
        var edited = RowEdit.Apply(
            Description.Layout, row ?? throw new ClusterDbException(ErrorCode.NotFound, RowEdit.NoRow(Description)), edit)
            ?? throw new ClusterDbException(ErrorCode.Overflow, RowEdit.Overflow(Description, edit));
        whole.Limits.CheckRow(Description.Layout.CountedBytes(edited));
        return edited;
    }
}
