using System.Runtime.InteropServices;

namespace ClusterDb.Storage.History;

/// <summary>
/// The watchers that wait for a change to some keys. An entry wakes only those whose keys it wrote, so a commit costs nothing for
/// each of the others, and they need not read what it logged.
/// </summary>
internal sealed class KeyWatchers(long version, Catalog catalog)
{
    // Beyond this many comparisons for one entry, all watchers are woken, and look for themselves.
    private const int MaxComparisons = 256 * 1024;

    private readonly Lock _gate = new();

    // Watchers of all keys that start with some bytes, such as one key or one table, by those bytes behind the table's id.
    private readonly Dictionary<ReadOnlyMemory<byte>, HashSet<Waiter>> _byPrefix = new(MemoryComparer.Instance);
    private readonly Dictionary<int, int> _prefixLengths = [];
    private readonly HashSet<Waiter> _wide = [];
    private readonly List<Waiter> _due = [];
    private long _version = version;
    private Catalog _catalog = catalog;

    /// <summary>Add it before looking, or a change may slip through.</summary>
    public Waiter Add(int tableId, KeyRange range) => Add(
        StoreKeys.Rows(tableId, range.From.Span, range.To.Span),
        range.To.Span.SequenceEqual(KeyRange.PrefixEnd(range.From.Span)));

    /// <summary>For a change to any table that is not the store's own.</summary>
    public Waiter AddForAll() => Add(new(StoreKeys.Table(1), StoreKeys.Table(int.MaxValue)), isPrefix: false);

    private Waiter Add(RowRange keys, bool isPrefix)
    {
        var waiter = new Waiter(this, keys);
        lock (_gate)
        {
            if (isPrefix)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(_byPrefix, waiter.Keys.From, out _) ??= []).Add(waiter);
                CollectionsMarshal.GetValueRefOrAddDefault(_prefixLengths, waiter.Keys.From.Length, out _)++;
            }
            else
            {
                _wide.Add(waiter);
            }
        }

        return waiter;
    }

    /// <summary>
    /// Called after an entry's version is published, with the keys that it wrote, or null if those are not known.
    /// </summary>
    public void Wake(long version, Catalog catalog, IReadOnlyList<ReadOnlyMemory<byte>>? rowKeys)
    {
        lock (_gate)
        {
            // A table that was dropped, swapped or replaced ends a watch, whatever its keys.
            if (rowKeys is null || !ReferenceEquals(catalog, _catalog)
                || (long)(_prefixLengths.Count + _wide.Count) * rowKeys.Count > MaxComparisons)
            {
                _due.AddRange(_byPrefix.Values.SelectMany(waiters => waiters).Concat(_wide));
            }
            else if (_byPrefix.Count + _wide.Count > 0)
            {
                FindDue(rowKeys);
            }

            _due.ForEach(End);
            _due.Clear();
            (_version, _catalog) = (version, catalog);
        }
    }

    private void FindDue(IReadOnlyList<ReadOnlyMemory<byte>> rowKeys)
    {
        foreach (var length in _prefixLengths.Keys)
        {
            foreach (var key in rowKeys)
            {
                if (key.Length >= length && _byPrefix.Remove(key[..length], out var waiters))
                {
                    _due.AddRange(waiters);
                }
            }
        }

        _due.AddRange(_wide.Where(waiter => rowKeys.Any(key =>
            key.Span.SequenceCompareTo(waiter.Keys.From) >= 0 && key.Span.SequenceCompareTo(waiter.Keys.To) < 0)));
    }

    private void End(Waiter waiter)
    {
        lock (_gate)
        {
            if (!waiter.TrySetResult(_version) || _wide.Remove(waiter))
            {
                return;
            }

            var prefix = waiter.Keys.From;
            if (_byPrefix.TryGetValue(prefix, out var waiters) && waiters.Remove(waiter) && waiters.Count == 0)
            {
                _byPrefix.Remove(prefix);
            }

            if (--_prefixLengths[prefix.Length] == 0)
            {
                _prefixLengths.Remove(prefix.Length);
            }
        }
    }

    /// <summary>
    /// Completes at a change or when it is disposed, with a version up to which nothing has happened to its keys or to any
    /// table's definition since it was added.
    /// </summary>
    internal sealed class Waiter(KeyWatchers owner, RowRange keys)
        : TaskCompletionSource<long>(TaskCreationOptions.RunContinuationsAsynchronously), IDisposable
    {
        public RowRange Keys => keys;

        public void Dispose() => owner.End(this);
    }
}
