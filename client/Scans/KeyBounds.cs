namespace ClusterDb;

/// <summary>
/// A range of keys, which with nothing set is all of them. A key must meet every bound that is set. A bound may name only the
/// first columns of the key, and is then compared with those alone.
/// </summary>
public sealed record KeyBounds
{
    /// <summary>Only keys whose first columns have exactly these values.</summary>
    public RowKey? Prefix { get; init; }

    /// <summary>Only keys at or above this.</summary>
    public RowKey? From { get; init; }

    /// <summary>Only keys above this.</summary>
    public RowKey? After { get; init; }

    /// <summary>Only keys at or below this.</summary>
    public RowKey? Through { get; init; }

    /// <summary>Only keys below this.</summary>
    public RowKey? Before { get; init; }

    internal KeyRange ToRange(RowLayout layout, DataLimits limits)
    {
        var range = KeyRange.All;
        Narrow(Prefix, key => KeyRange.StartingWith(key));
        Narrow(From, key => new(key, default));
        Narrow(After, key => KeyRange.PrefixEnd(key) is [_, ..] end ? new(end, default) : KeyRange.None);
        Narrow(Through, key => new(default, KeyRange.PrefixEnd(key)));
        Narrow(Before, key => key.Length > 0 ? new(default, key) : KeyRange.None);
        return range;

        void Narrow(RowKey? bound, Func<byte[], KeyRange> meaning)
        {
            if (bound is { } key)
            {
                var (from, to) = meaning(key.Encode(layout, limits, isPrefix: true));
                range = new(
                    from.Span.SequenceCompareTo(range.From.Span) > 0 ? from : range.From,
                    range.To.IsEmpty || (!to.IsEmpty && to.Span.SequenceCompareTo(range.To.Span) < 0) ? to : range.To);
            }
        }
    }
}
