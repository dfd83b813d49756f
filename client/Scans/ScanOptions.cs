using ClusterDb.Model;

namespace ClusterDb;

/// <summary>
/// Which rows a scan returns. A row must meet every bound that is set. A bound may name only the first columns of the
/// key, and is then compared with those alone. Bounds mean the same in either direction.
/// </summary>
public sealed record ScanOptions
{
    /// <summary>
    /// The name of an index to scan in place of the table's key. Its columns, followed by those of the table's key, are then
    /// what orders the rows and what the bounds name. Null sorts before every value.
    /// </summary>
    public string? Index { get; init; }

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

    /// <summary>Whether to go from the highest key to the lowest.</summary>
    public bool Descending { get; init; }

    /// <summary>The most rows to return, or null for all.</summary>
    public long? Limit
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value ?? 0, nameof(Limit));
            field = value;
        }
    }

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
