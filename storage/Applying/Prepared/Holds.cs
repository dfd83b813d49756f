namespace ClusterDb.Storage.Applying.Prepared;

/// <summary>
/// Keeps true, until each prepared transaction ends, all that its judgment rested on. It can then commit at any later
/// version as if it had run there. Every list is in the order of preparing, so that all replicas name the same holder.
/// </summary>
internal sealed class Holds
{
    private readonly Dictionary<string, Hold> _byName = new(StringComparer.Ordinal);
    private readonly Dictionary<byte[], Hold[]> _byKey = new(KeyComparer.Instance);
    private readonly Dictionary<int, Hold[]> _byId = [];
    private readonly List<Hold> _withRanges = [];

    public int Count => _byName.Count;

    public long Bytes { get; private set; }

    public static Holds Load(RocksDatabase db)
    {
        SortedList<long, Hold> byVersion = [];
        var range = StoreKeys.Rows(SystemTables.PreparedBodies.Id, [], []);
        using var cursor = db.Walk(Family.Rows, range.From, range.To);
        while (cursor.MoveNext())
        {
            if (new RowRecord(cursor.Value) is { IsDeleted: false } record)
            {
                var key = new ByteReader(cursor.Key[StoreKeys.TableBytes..]);
                byVersion.Add(record.Version, new Hold(NameKey.Prepared.Read(ref key), record.Value));
            }
        }

        var holds = new Holds();
        foreach (var hold in byVersion.Values)
        {
            holds.Add(hold);
        }

        return holds;
    }

    public Hold? Find(string name) => _byName.GetValueOrDefault(name);

    public void Add(Hold hold)
    {
        _byName.Add(hold.Name, hold);
        Bytes += hold.Bytes;
        Join(_byKey, hold.Keys.Keys, hold);
        Join(_byId, hold.Ids, hold);
        if (hold.Ranges.Ranges.Count > 0)
        {
            _withRanges.Add(hold);
        }
    }

    public void Remove(Hold hold)
    {
        _byName.Remove(hold.Name);
        Bytes -= hold.Bytes;
        Leave(_byKey, hold.Keys.Keys, hold);
        Leave(_byId, hold.Ids, hold);
        _withRanges.Remove(hold);
    }

    /// <summary>
    /// Refuses a resolved body that changes a held row, index entry or unique value, or adds one to a held range.
    /// </summary>
    public Refusal? CheckWrites(Body body, IndexPlan indexes)
    {
        if (Count == 0)
        {
            return null;
        }

        for (var operation = body.Read(); operation.MoveNext();)
        {
            if (operation.Writes && HolderOf(operation.Table.Id, operation.Key) is { } holder)
            {
                return Held(holder, "holds a row or range that this one writes");
            }
        }

        return indexes.Added.Concat(indexes.Removed).Select(change => HolderOf(change.Id, change.Key.Span)).OfType<Hold>()
            .Select(holder => Held(holder, "holds a unique value or a range of an index that this one changes"))
            .FirstOrDefault();
    }

    /// <summary>
    /// Refuses to prepare a transaction that read what another prepared one will write, since they may commit in either
    /// order. A plain commit needs no such check: it comes before them all.
    /// </summary>
    public Refusal? CheckReads(Hold next)
    {
        var writer = next.Keys.Keys.SelectMany(key => _byKey.GetValueOrDefault(key)?.Where(hold => hold.Keys[key]) ?? [])
            .FirstOrDefault();
        writer ??= next.Ids.Where(_ => next.Ranges.Ranges.Count > 0).SelectMany(id => _byId.GetValueOrDefault(id) ?? [])
            .Distinct()
            .FirstOrDefault(hold => hold.Keys.Any(key => key.Value && next.Ranges.Contains(key.Key)));
        return writer is null ? null : Held(writer, "will write what this one read");
    }

    /// <summary>Refuses to change or drop a table in which anything is held.</summary>
    public Refusal? CheckDefinition(TableDescription table) =>
        table.Ids.Select(id => _byId.GetValueOrDefault(id)).FirstOrDefault(holders => holders is not null) is [var holder, ..]
            ? Held(holder, $"uses table '{table.Name}'")
            : null;

    private static Refusal Held(Hold holder, string what) =>
        new(ErrorCode.PrepareConflict, $"Prepared transaction '{holder.Name}' {what}.");

    private static void Join<TKey>(Dictionary<TKey, Hold[]> holders, IEnumerable<TKey> keys, Hold hold)
        where TKey : notnull
    {
        // Most keys have one holder, and those share a list.
        Hold[] alone = [hold];
        foreach (var key in keys)
        {
            holders[key] = holders.TryGetValue(key, out var earlier) ? [.. earlier, hold] : alone;
        }
    }

    private static void Leave<TKey>(Dictionary<TKey, Hold[]> holders, IEnumerable<TKey> keys, Hold hold)
        where TKey : notnull
    {
        foreach (var key in keys)
        {
            if (holders.Remove(key, out var all) && all.Length > 1)
            {
                holders[key] = Array.FindAll(all, other => other != hold);
            }
        }

        if (holders.Count < holders.Capacity / 4)
        {
            holders.TrimExcess();
        }
    }

    private Hold? HolderOf(int id, ReadOnlySpan<byte> key)
    {
        if (!_byId.ContainsKey(id))
        {
            return null;
        }

        var rowKey = Hold.KeyOf(id, key);
        return _byKey.GetValueOrDefault(rowKey)?[0] ?? _withRanges.Find(hold => hold.Ranges.Contains(rowKey));
    }
}
