namespace ClusterDb.Model.Queries.Filters;

/// <summary>A set of byte strings, as ranges that ascend and do not touch.</summary>
internal sealed class KeySet
{
    private readonly KeyRange[] _ranges;

    private KeySet(KeyRange[] ranges)
    {
        foreach (var (from, to) in _ranges = ranges)
        {
            Bytes += from.Length + to.Length;
        }
    }

    public static KeySet None { get; } = new([]);

    public static KeySet All { get; } = new([KeyRange.All]);

    public IReadOnlyList<KeyRange> Ranges => _ranges;

    public bool IsEmpty => _ranges.Length == 0;

    public bool IsAll => _ranges is [{ From.IsEmpty: true, To.IsEmpty: true }];

    public long Bytes { get; }

    /// <summary>The one range from the first member to the last.</summary>
    public KeySet Hull => _ranges.Length > 1 ? new([new(_ranges[0].From, _ranges[^1].To)]) : this;

    public static KeySet Of(KeyRange range) => range.IsEmpty ? None : new([range]);

    /// <summary>The union of any ranges, in any order.</summary>
    public static KeySet Of(params IEnumerable<KeyRange> ranges)
    {
        List<KeyRange> sorted = [.. ranges.Where(range => !range.IsEmpty)];
        sorted.Sort(static (a, b) => a.From.Span.SequenceCompareTo(b.From.Span));
        List<KeyRange> merged = [];
        foreach (var range in sorted)
        {
            if (merged is not [.., var last] || (!last.To.IsEmpty && last.To.Span.SequenceCompareTo(range.From.Span) < 0))
            {
                merged.Add(range);
            }
            else if (!last.To.IsEmpty && (range.To.IsEmpty || range.To.Span.SequenceCompareTo(last.To.Span) > 0))
            {
                merged[^1] = last with { To = range.To };
            }
        }

        return new([.. merged]);
    }

    public static KeySet Union(params IEnumerable<KeySet> sets) => Of(sets.SelectMany(set => set._ranges));

    public static KeySet Intersection(params IEnumerable<KeySet> sets) =>
        Union(sets.Select(set => set.Complement())).Complement();

    public static KeySet Read(ref ByteReader reader, int maxRanges)
    {
        List<KeyRange> ranges = [];
        for (var count = reader.ReadCount(maxRanges); count > 0; count--)
        {
            ranges.Add(new(reader.ReadSized().ToArray(), reader.ReadSized().ToArray()));
        }

        return ranges is [var only] ? Of(only) : Of(ranges);
    }

    public void Write(ByteWriter writer)
    {
        writer.WriteNumber(_ranges.Length);
        foreach (var (from, to) in _ranges)
        {
            writer.WriteSized(from.Span);
            writer.WriteSized(to.Span);
        }
    }

    public KeySet Complement()
    {
        List<KeyRange> gaps = [];
        ReadOnlyMemory<byte> start = default;
        foreach (var (from, to) in _ranges)
        {
            if (!from.IsEmpty)
            {
                gaps.Add(new(start, from));
            }

            start = to;
        }

        if (IsEmpty || !start.IsEmpty)
        {
            gaps.Add(new(start, default));
        }

        return new([.. gaps]);
    }

    public bool SetEquals(KeySet other) =>
        _ranges.Length == other._ranges.Length && _ranges.Zip(other._ranges).All(
            pair => pair.First.From.Span.SequenceEqual(pair.Second.From.Span)
                && pair.First.To.Span.SequenceEqual(pair.Second.To.Span));

    public KeySet Within(KeyRange bounds) =>
        _ranges is [var only] ? Of(RangeSet.Overlap(only, bounds)) : Intersection(this, Of(bounds));

    public KeySet Outside(KeyRange bounds) => Intersection(this, Of(bounds).Complement());

    public bool Contains(ReadOnlySpan<byte> key)
    {
        var (low, high) = (0, _ranges.Length);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = _ranges[middle].From.Span.SequenceCompareTo(key) <= 0 ? (middle, high) : (low, middle);
        }

        return high > low && _ranges[low].Contains(key);
    }
}
