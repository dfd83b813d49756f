using System.Collections.Immutable;
using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>The last thing that a transaction did to a row. A null value deletes it.</summary>
internal sealed record OwnWrite(byte[] Key, byte[]? Value, bool MustBeNew)
{
    public static IComparer<OwnWrite> ByKey { get; } =
        Comparer<OwnWrite>.Create((a, b) => KeyComparer.Instance.Compare(a.Key, b.Key));

    public long Bytes => Key.Length + (Value?.Length ?? 0);
}

/// <summary>What a transaction has read and written in one table.</summary>
internal sealed class TableFootprint(Footprint whole, TableDescription description)
{
    private readonly Dictionary<byte[], OwnWrite> _writes = new(KeyComparer.Instance);
    private readonly HashSet<byte[]> _readKeys = new(KeyComparer.Instance);
    private List<ConsumedRange>? _readRanges;
    private List<IndexFootprint>? _indexes;

    // Kept in order only from the first scan on, since most transactions have none.
    private ImmutableSortedSet<OwnWrite>.Builder? _ordered;

    public TableDescription Description => description;

    public bool HasWrites => _writes.Count > 0;

    public OwnWrite? Find(byte[] key)
    {
        lock (whole.Gate)
        {
            return _writes.GetValueOrDefault(key);
        }
    }

    public void Write(byte[] key, byte[]? value, bool mustBeNew)
    {
        whole.Limits.CheckKey(key.Length);
        whole.Limits.CheckRow(value?.Length ?? 0);
        lock (whole.Gate)
        {
            var before = _writes.GetValueOrDefault(key);
            if (mustBeNew && before?.Value is not null)
            {
                throw new ClusterDbException(
                    ErrorCode.DuplicateKey, $"Table '{description.Name}' already has a row with that key.");
            }

            // Only the first write to a key meets the stored row.
            var write = new OwnWrite(key, value, before?.MustBeNew ?? mustBeNew);
            whole.Grow(write.Bytes - (before?.Bytes ?? 0));
            _writes[key] = write;
            _ordered?.Remove(write);
            _ordered?.Add(write);
            for (var i = 0; i < _indexes?.Count; i++)
            {
                _indexes[i].Replace(before, write);
            }
        }
    }

    public void AddRead(byte[] key)
    {
        lock (whole.Gate)
        {
            whole.Grow(_readKeys.Contains(key) ? 0 : key.Length);
            _readKeys.Add(key);
        }
    }

    /// <summary>Begins a scan: returns the record of its progress, and the writes as they are now.</summary>
    public (ConsumedRange Consumed, ImmutableSortedSet<OwnWrite> Writes) AddScan(KeyRange range, bool descending)
    {
        lock (whole.Gate)
        {
            whole.Grow(1 + range.From.Length + range.To.Length);
            (_readRanges ??= []).Add(new(whole, range, descending));
            return (_readRanges[^1], Ordered());
        }
    }

    /// <summary>The same for an index. <c>Rows</c> are the stored writes under their entries; <c>Writes</c> hide stored rows.</summary>
    public (ConsumedRange Consumed, ImmutableSortedSet<OwnWrite> Rows, ImmutableSortedSet<OwnWrite> Writes) AddScan(
        IndexDescription index, KeyRange range, bool descending)
    {
        lock (whole.Gate)
        {
            whole.Grow(1 + range.From.Length + range.To.Length);
            if ((_indexes ??= []).Find(known => known.Index.Id == index.Id) is not { } used)
            {
                _indexes.Add(used = new(index));
                foreach (var write in _writes.Values)
                {
                    used.Replace(before: null, write);
                }
            }

            used.Ranges.Add(new(whole, range, descending));
            return (used.Ranges[^1], used.Rows, Ordered());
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
    }

    public void AddWritesTo(CommitBuilder commit)
    {
        foreach (var (key, value, mustBeNew) in _writes.Values)
        {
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
                commit.Put(description.Ref, key, value);
            }
        }
    }

    private ImmutableSortedSet<OwnWrite> Ordered()
    {
        if (_ordered is null)
        {
            _ordered = ImmutableSortedSet.CreateBuilder(OwnWrite.ByKey);
            _ordered.UnionWith(_writes.Values);
        }

        return _ordered.ToImmutable();
    }
}
