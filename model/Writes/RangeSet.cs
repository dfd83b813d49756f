namespace ClusterDb.Model.Writes;

/// <summary>A union of key ranges. Adding is cheap, and the next question sorts and merges them.</summary>
internal sealed class RangeSet
{
    private readonly List<KeyRange> _ranges = [];
    private bool _merged = true;

    /// <summary>In order, with no two that touch.</summary>
    public IReadOnlyList<KeyRange> Ranges
    {
        get
        {
            Merge();
            return _ranges;
        }
    }

    /// <summary>The keys that are in both.</summary>
    public static KeyRange Overlap(KeyRange x, KeyRange y) =>
        new(x.From.Span.SequenceCompareTo(y.From.Span) > 0 ? x.From : y.From, EndsAfter(x, y) ? y.To : x.To);

    public void Add(KeyRange range)
    {
        if (!range.IsEmpty)
        {
            _ranges.Add(range);
            _merged = false;
        }
    }

    public bool Contains(ReadOnlySpan<byte> key) => LastStartingBy(key) is { } range && range.Contains(key);

    /// <summary>The ranges in order, split so as to leave out some keys.</summary>
    public IEnumerable<KeyRange> Without(IEnumerable<byte[]> keys)
    {
        var holes = new Queue<byte[]>(keys.Where(key => Contains(key)).Order(KeyComparer.Instance));
        List<KeyRange> pieces = [];
        foreach (var range in Ranges)
        {
            var from = range.From;
            for (; holes.TryPeek(out var hole) && range.Contains(hole); holes.Dequeue())
            {
                pieces.Add(new(from, hole));
                from = KeyRange.After(hole);
            }

            pieces.Add(range with { From = from });
        }

        return pieces.Where(piece => !piece.IsEmpty);
    }

    /// <summary>A copy that is merged already, so that questions do not change it and need no lock.</summary>
    public RangeSet Copy()
    {
        var copy = new RangeSet();
        copy._ranges.AddRange(Ranges);
        return copy;
    }

    private static bool EndsAfter(KeyRange x, KeyRange y) =>
        !y.To.IsEmpty && (x.To.IsEmpty || x.To.Span.SequenceCompareTo(y.To.Span) > 0);

    private KeyRange? LastStartingBy(ReadOnlySpan<byte> key)
    {
        Merge();
        var (low, high) = (0, _ranges.Count);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = _ranges[middle].From.Span.SequenceCompareTo(key) <= 0 ? (middle + 1, high) : (low, middle);
        }

        return low == 0 ? null : _ranges[low - 1];
    }

    private void Merge()
    {
        if (_merged)
        {
            return;
        }

        KeyRange[] sorted = [.. _ranges];
        Array.Sort(sorted, static (x, y) => x.From.Span.SequenceCompareTo(y.From.Span));
        _ranges.Clear();
        foreach (var range in sorted)
        {
            if (_ranges is not [.., var last] || (!last.To.IsEmpty && range.From.Span.SequenceCompareTo(last.To.Span) > 0))
            {
                _ranges.Add(range);
            }
            else if (EndsAfter(range, last))
            {
                _ranges[^1] = last with { To = range.To };
            }
        }

        _merged = true;
    }
}
