namespace ClusterDb.Client.Scans;

/// <summary>How much of its range a scan has shown to the caller. Rows that were only fetched ahead cause no conflict.</summary>
internal sealed class ConsumedRange(Footprint footprint, KeyRange whole, bool descending)
{
    // Both are copies: this lasts as long as the transaction, and a key that it is given may lie in a large page.
    private readonly KeyRange _whole = whole.Copy();
    private readonly ByteWriter _last = new(capacity: 0);
    private bool _complete;

    public KeyRange Range =>
        _complete ? _whole
        : _last.Length == 0 ? KeyRange.None
        : descending ? _whole with { From = _last.ToArray() }
        : _whole with { To = KeyRange.After(_last.Span) };

    /// <summary>The part that is still to be shown.</summary>
    public KeyRange Rest =>
        _complete ? KeyRange.None
        : _last.Length == 0 ? _whole
        : descending ? _whole with { To = _last.ToArray() }
        : _whole with { From = KeyRange.After(_last.Span) };

    /// <summary>Notes that the caller is about to see this key, or with an empty one the end of the range.</summary>
    public void Reach(ReadOnlyMemory<byte> key)
    {
        lock (footprint.Gate)
        {
            footprint.Grow(0);
            _last.Clear();
            _last.WriteRaw(key.Span);
            _complete = key.IsEmpty;
        }
    }
}
