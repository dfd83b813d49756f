namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>A <see cref="RowEdit"/> or a merge, and how many of the table's <see cref="OwnStatements"/> came before it.</summary>
internal readonly record struct OwnEdit(byte[] Bytes, int Stage);

/// <summary>
/// What a transaction does to one table beyond puts and deletes. The replicas work these out at the commit, so they need
/// no read and cause no conflict, unless the transaction looks at their effect: see <see cref="Settler"/>.
/// </summary>
internal sealed partial class DeferredWrites(Footprint whole, TableFootprint table)
{
    private readonly Dictionary<byte[], List<OwnEdit>> _edits = new(KeyComparer.Instance);

    // The edits of rows that were then put or deleted. They are sent first, so that the commit still fails if one of them does.
    private readonly List<(byte[] Key, OwnEdit Edit)> _overwritten = [];
    private readonly HashSet<byte[]> _reserved = new(KeyComparer.Instance);
    private readonly List<(byte[] Key, long Version)> _conditions = [];
    private readonly RangeSet _truncated = new();
    private RangeSet? _truncatedCopy;
    private MergePlan? _lastPlan;

    public OwnAppends Appends { get; } = new(whole, table);

    public OwnSequences Sequences { get; } = new(whole, table);

    public bool IsEmpty =>
        _edits.Count + _reserved.Count + _conditions.Count + _truncated.Ranges.Count == 0 && !Appends.AreWaiting
        && _statements is not { Stage: > 0 };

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
    public IEnumerable<byte[]> EditsOf(byte[] key) => _edits.GetValueOrDefault(key)?.Select(edit => edit.Bytes) ?? [];

    /// <summary>Whether a merge is among the row's edits. The caller holds the gate.</summary>
    public bool IsMerged(byte[] key) => _edits.GetValueOrDefault(key)?.Exists(edit => MergePlan.IsMerge(edit.Bytes)) == true;

    public byte[][] MergedKeys()
    {
        lock (whole.Gate)
        {
            return [.. _edits.Keys.Where(IsMerged)];
        }
    }

    /// <summary>Sets aside the edits of a row that is put or deleted. The caller holds the gate.</summary>
    public void Overwrite(byte[] key)
    {
        if (!_edits.Remove(key, out var edits))
        {
            return;
        }

        foreach (var (edit, stage) in edits)
        {
            // A put carries appended elements on by itself. All that is left to check is that the row was there.
            var check = RowEdit.SequenceOf(Description.Layout, edit, out _) is { } slot ? RowEdit.AppendElements(slot, []) : edit;
            whole.Grow(check.Length - edit.Length);
            _overwritten.Add((key, new(check, stage)));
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

            Add(key, edit, edited);
        }
    }

    /// <summary>Puts a row so that it keeps the members that its class lacks.</summary>
    public void Merge(byte[] key, byte[] row, MergePlan plan)
    {
        lock (whole.Gate)
        {
            if (Appends.MightTake(key))
            {
                PostponeMerge(key, row, plan);
                return;
            }

            Sequences.Flush(key);
            var own = table.Find(key);
            if (own is { IsView: false } or { Value: null })
            {
                table.Write(key, plan.Apply(Description, row, own.Value), mustBeNew: false);
                return;
            }

            _lastPlan = plan;
            var edit = plan.Encode(Description, key, Description.HasSequences ? Sequences.Carry(key, row) : row, whole.Limits);
            Add(key, edit, own is null ? null : Apply(own.Value, edit));
            if (Description.HasRecordNumbers())
            {
                Appends.Pass(key, row);
            }
        }
    }

    /// <summary>
    /// Turns merges into puts of the rows that reads are shown. At any isolation level, the commit checks those reads.
    /// </summary>
    public void ReplaceMerges(byte[][] keys)
    {
        lock (whole.Gate)
        {
            foreach (var key in keys)
            {
                whole.Grow(-_edits[key].Sum(edit => (long)key.Length + edit.Bytes.Length));
                _edits.Remove(key);
                table.Write(key, table.Find(key)!.Value, mustBeNew: false);
                Reserve(key);
            }

            // A merge that was overwritten made its row exist for the edits after it, so those go with it.
            HashSet<byte[]> merged = new(KeyComparer.Instance);
            _overwritten.RemoveAll(
                edit => (MergePlan.IsMerge(edit.Edit.Bytes) && merged.Add(edit.Key)) || merged.Contains(edit.Key));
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
            if (_statements is { Stage: > 0 })
            {
                _statements.AddStep(commit => commit.Truncate(Description.Ref, range));
            }

            table.Changes++;
            var touched = table.Writes.Select(write => write.Key).Concat(EditedKeys);
            foreach (var key in touched.Where(key => range.Contains(key)).ToArray())
            {
                table.Write(key, value: null, mustBeNew: false);
            }
        }
    }

    /// <summary>
    /// The rows whose values are not known yet: among some keys, or else those in a range that edits and statements name.
    /// </summary>
    public byte[][] Unknown(byte[][]? keys, KeyRange range)
    {
        lock (whole.Gate)
        {
            Sequences.Flush();
            return [.. (keys ?? _edits.Keys.Concat(_statements?.UnshownKeys.Where(key => !IsEdited(key)) ?? []))
                .Where(
                    key => range.Contains(key) && (IsEdited(key) || _statements?.MayHide(key) == true) && table.Find(key) is null)
                .Concat(Sequences.Unmeasured(keys, range))];
        }
    }

    /// <summary>Shows reads what edits and statements make of a stored row. The commit still sends those.</summary>
    public void Learn(byte[] key, byte[]? stored)
    {
        lock (whole.Gate)
        {
            table.AddRead(key);
            Sequences.Measure(key, stored);
            if (table.Find(key) is null && Replay(key, ref stored))
            {
                table.Show(key, stored);
            }

            _statements?.UnshownKeys.Remove(key);
        }
    }

    /// <summary>Under snapshot isolation, a merge or a truncation loses to any earlier committer of its rows.</summary>
    public void AddClaimsTo(CommitBuilder commit)
    {
        foreach (var key in _edits.Keys.Where(IsMerged))
        {
            commit.ReadKey(Description.Ref, key);
        }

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
        foreach (var range in (_statements?.TruncatedBefore ?? _truncated).Without(_overwritten.Select(edit => edit.Key)))
        {
            commit.Truncate(target, range);
        }

        if (_statements is not null)
        {
            _statements.AddTo(commit, _overwritten.Concat(_edits.SelectMany(row => row.Value, (row, edit) => (row.Key, edit))));
        }
        else
        {
            _overwritten.ForEach(edit => commit.Edit(target, edit.Key, edit.Edit.Bytes));
            foreach (var (key, edits) in _edits)
            {
                edits.ForEach(edit => commit.Edit(target, key, edit.Bytes));
            }
        }

        Appends.AddTo(commit);
    }

    // Apart from Edit, so that an edit that is not postponed allocates no closure.
    private void PostponeEdit(byte[] key, byte[] edit) => Appends.Postpone(key, edit.Length, () => Edit(key, edit));

    private void PostponeMerge(byte[] key, byte[] row, MergePlan plan) =>
        Appends.Postpone(key, row.Length, () => Merge(key, row, plan));

    private void Add(byte[] key, byte[] edit, byte[]? edited)
    {
        whole.Grow(key.Length + edit.Length);
        (_edits.GetValueOrDefault(key) ?? (_edits[key] = [])).Add(new(edit, _statements?.Stage ?? 0));
        _statements?.DropGuess(key);
        table.Changes++;
        if (edited is not null)
        {
            table.Show(key, edited);
        }
    }

    private byte[] ApplyMerge(byte[]? row, byte[] edit)
    {
        _lastPlan = MergePlan.Of(Description.Layout, edit, _lastPlan);
        var merged = _lastPlan.Apply(Description, MergePlan.RowOf(edit), row);
        return Description.HasSequences ? Sequences.AfterMerge(row, merged) : merged;
    }

    private byte[] Apply(byte[]? row, byte[] edit)
    {
        var edited = MergePlan.IsMerge(edit) ? ApplyMerge(row, edit) : RowEdit.Apply(
            Description.Layout, row ?? throw new ClusterDbException(ErrorCode.NotFound, RowEdit.NoRow(Description)), edit)
            ?? throw new ClusterDbException(ErrorCode.Overflow, RowEdit.Overflow(Description, edit));
        whole.Limits.CheckRow(Description.Layout.CountedBytes(edited));
        return edited;
    }
}
