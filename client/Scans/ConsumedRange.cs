using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>How much of its range a scan has shown to the caller. Rows that were only fetched ahead cause no conflict.</summary>
internal sealed class ConsumedRange(Footprint footprint, KeyRange whole, bool descending)
{
    private ReadOnlyMemory<byte> _last;
    private bool _complete;

    public KeyRange Range =>
        _complete ? whole
        : _last.IsEmpty ? KeyRange.None
        : descending ? whole with { From = _last }
        : whole with { To = KeyRange.After(_last.Span) };

    /// <summary>The part that is still to be shown.</summary>
    public KeyRange Rest =>
        _complete ? KeyRange.None
        : _last.IsEmpty ? whole
        : descending ? whole with { To = _last }
        : whole with { From = KeyRange.After(_last.Span) };

    /// <summary>Notes that the caller is about to see this key, or with an empty one the end of the range.</summary>
    public void Reach(ReadOnlyMemory<byte> key)
    {
        lock (footprint.Gate)
        {
            footprint.Grow(0);
            (_last, _complete) = (key, key.IsEmpty);
        }
    }
}
