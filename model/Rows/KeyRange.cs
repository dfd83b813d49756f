namespace ClusterDb.Model.Rows;

/// <summary>The encoded keys of one table from <paramref name="From"/> up to, but without, <paramref name="To"/>.</summary>
/// <param name="From">The first key. Empty starts at the table's beginning.</param>
/// <param name="To">The first key beyond the range. Empty runs to the table's end.</param>
internal readonly record struct KeyRange(ReadOnlyMemory<byte> From, ReadOnlyMemory<byte> To)
{
    public static KeyRange All => default;

    public static KeyRange None { get; } = new(new byte[] { 0 }, new byte[] { 0 });

    public bool IsEmpty => !To.IsEmpty && From.Span.SequenceCompareTo(To.Span) >= 0;

    public static KeyRange StartingWith(ReadOnlyMemory<byte> prefix) => new(prefix, PrefixEnd(prefix.Span));

    /// <summary>The least bound above one whole key.</summary>
    public static byte[] After(ReadOnlySpan<byte> key) => [.. key, 0];

    /// <summary>
    /// The least bound above all keys with this prefix. It is empty if there is none: as a <see cref="To"/> that is
    /// right, but as a <see cref="From"/> it means that the range is <see cref="None"/>.
    /// </summary>
    public static byte[] PrefixEnd(ReadOnlySpan<byte> prefix)
    {
        var end = prefix.TrimEnd(byte.MaxValue).ToArray();
        if (end.Length > 0)
        {
            end[^1]++;
        }

        return end;
    }

    /// <summary>The same range in memory of its own, so that keeping it keeps no page or reply alive.</summary>
    public KeyRange Copy() => new(From.ToArray(), To.ToArray());

    public bool Contains(ReadOnlySpan<byte> key) =>
        key.SequenceCompareTo(From.Span) >= 0 && (To.IsEmpty || key.SequenceCompareTo(To.Span) < 0);
}
