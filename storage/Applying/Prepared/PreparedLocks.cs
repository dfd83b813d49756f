namespace ClusterDb.Storage.Applying.Prepared;

/// <summary>
/// The locks of all prepared transactions. They keep what each one read and writes from changing, so it can commit at any later
/// version as if it had run there. Every list is in the order of preparing, so that all replicas name the same holder.
/// </summary>
internal sealed class PreparedLocks
{
    private readonly Dictionary<string, LockSet> _byName = new(StringComparer.Ordinal);
    private readonly Dictionary<byte[], LockSet[]> _byKey = new(KeyComparer.Instance);
    private readonly Dictionary<int, LockSet[]> _byId = [];
    private readonly List<LockSet> _withRanges = [];

    public int Count => _byName.Count;

    public long Bytes { get; private set; }

    public static PreparedLocks Load(RocksDatabase db)
    {
        var all = new PreparedLocks();
        foreach (var row in db.LiveRows(SystemTables.PreparedBodies).OrderBy(row => row.Version))
        {
            var key = new ByteReader(row.Key);
            all.Add(new LockSet(NameKey.Prepared.Read(ref key), row.Value));
        }

        return all;
    }

    public LockSet? Find(string name) => _byName.GetValueOrDefault(name);

    public void Add(LockSet locks)
    {
        _byName.Add(locks.Name, locks);
        Bytes += locks.Bytes;
        Join(_byKey, locks.Keys.Keys, locks);
        Join(_byId, locks.Ids, locks);
        if (locks.Ranges.Ranges.Count > 0)
        {
            _withRanges.Add(locks);
        }
    }

    public void Remove(LockSet locks)
    {
        _byName.Remove(locks.Name);
        Bytes -= locks.Bytes;
        Leave(_byKey, locks.Keys.Keys, locks);
        Leave(_byId, locks.Ids, locks);
        _withRanges.Remove(locks);
    }

    /// <summary>
    /// Refuses a commit that changes a locked row, index entry or unique value, or adds one to a locked range.
    /// </summary>
    public Refusal? CheckWrites(in CommitPlan plan)
    {
        if (Count == 0)
        {
            return null;
        }

        for (var operation = plan.Body.Read(); operation.MoveNext();)
        {
            if (operation.Writes && HolderOf(operation.Table.Id, operation.Key) is { } holder)
            {
                return Held(holder, "holds a row or range that this one writes");
            }
        }

        return plan.DerivedKeys.Select(change => HolderOf(change.Id, change.Key.Span)).OfType<LockSet>()
            .Select(holder => Held(holder, "holds a unique value or a range of an index that this one changes"))
            .FirstOrDefault();
    }

    /// <summary>
    /// Refuses to prepare a transaction that read what another prepared one will write, since they may commit in either
    /// order. A plain commit needs no such check: it comes before them all.
    /// </summary>
    public Refusal? CheckReads(LockSet next)
    {
        var writer = next.Keys.Keys.SelectMany(key => _byKey.GetValueOrDefault(key)?.Where(locks => locks.Keys[key]) ?? [])
            .FirstOrDefault();
        writer ??= next.Ids.Where(_ => next.Ranges.Ranges.Count > 0).SelectMany(id => _byId.GetValueOrDefault(id) ?? [])
            .Distinct()
            .FirstOrDefault(locks => locks.Keys.Any(key => key.Value && next.Ranges.Contains(key.Key)));
        return writer is null ? null : Held(writer, "will write what this one read");
    }

    /// <summary>Refuses to change or drop a table in which anything is locked.</summary>
    public Refusal? CheckDefinition(TableDescription table) =>
        table.Ids.Select(id => _byId.GetValueOrDefault(id)).FirstOrDefault(holders => holders is not null) is [var holder, ..]
            ? Held(holder, $"uses table '{table.Name}'")
            : null;

    private static Refusal Held(LockSet holder, string what) =>
        new(ErrorCode.PrepareConflict, $"Prepared transaction '{holder.Name}' {what}.");

    private static void Join<TKey>(Dictionary<TKey, LockSet[]> holders, IEnumerable<TKey> keys, LockSet locks)
        where TKey : notnull
    {
        // Most keys have one holder, and those share a list.
        LockSet[] alone = [locks];
        foreach (var key in keys)
        {
            holders[key] = holders.TryGetValue(key, out var earlier) ? [.. earlier, locks] : alone;
        }
    }

    private static void Leave<TKey>(Dictionary<TKey, LockSet[]> holders, IEnumerable<TKey> keys, LockSet locks)
        where TKey : notnull
    {
        foreach (var key in keys)
        {
            if (holders.Remove(key, out var all) && all.Length > 1)
            {
                holders[key] = Array.FindAll(all, other => other != locks);
            }
        }

        if (holders.Count < holders.Capacity / 4)
        {
            holders.TrimExcess();
        }
    }

    private LockSet? HolderOf(int id, ReadOnlySpan<byte> key)
    {
        if (!_byId.ContainsKey(id))
        {
            return null;
        }

        var rowKey = LockSet.KeyOf(id, key);
        return _byKey.GetValueOrDefault(rowKey)?[0] ?? _withRanges.Find(locks => locks.Ranges.Contains(rowKey));
    }
}
