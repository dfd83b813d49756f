using System.Collections.Immutable;

namespace ClusterDb.Client.Scans;

/// <summary>Walks a transaction's own writes within a range.</summary>
internal sealed class OwnWriteCursor
{
    private readonly ImmutableSortedSet<OwnWrite> _writes;
    private readonly bool _descending;
    private readonly int _first;
    private int _low;
    private int _high;

    public OwnWriteCursor(ImmutableSortedSet<OwnWrite> writes, KeyRange range, bool descending)
    {
        (_writes, _descending) = (writes, descending);
        _low = CountBelow(range.From);
        _high = range.To.IsEmpty ? writes.Count : CountBelow(range.To);
        (_first, Count) = (_low, Math.Max(_high - _low, 0));
        MoveNext();
    }

    /// <summary>Null at the end.</summary>
    public OwnWrite? Current { get; private set; }

    /// <summary>How many writes the range holds, wherever the walk is.</summary>
    public int Count { get; }

    public OwnWrite this[int place] => _writes[_first + place];

    public void MoveNext() => Current = _low >= _high ? null : _writes[_descending ? --_high : _low++];

    private int CountBelow(ReadOnlyMemory<byte> key) =>
        _writes.IndexOf(new(key.ToArray(), Value: null, MustBeNew: false)) is var at && at >= 0 ? at : ~at;
}
