namespace ClusterDb.Model.Sequences;

/// <summary>Arithmetic on the raw elements of one type. A timestamp is its ticks.</summary>
internal abstract class Elements
{
    public abstract int Size { get; }

    public abstract Totals Total(ReadOnlySpan<byte> elements);

    public abstract Totals Merge(Totals first, Totals second);

    /// <summary>An <see cref="Int128"/> for integers, and a <see cref="double"/> for floats.</summary>
    public abstract object SumOf(Totals totals);

    /// <summary>Whether none is NaN or less than the one before it, starting after <paramref name="last"/> if given.</summary>
    public abstract bool AreInOrder(ReadOnlySpan<byte> last, ReadOnlySpan<byte> elements);

    /// <summary>How many of some ordered elements are less than a value, or else no greater than it.</summary>
    public abstract int CountBelow(ReadOnlySpan<byte> elements, ReadOnlySpan<byte> value, bool orEqual);

    public abstract void Fill(Span<byte> target, ReadOnlySpan<byte> value);

    public abstract double[] ToDoubles(ReadOnlySpan<byte> elements);

    public double? AverageOf(Totals totals) =>
        totals.Count == 0 ? null : (SumOf(totals) is var sum && sum is Int128 whole ? (double)whole : (double)sum) / totals.Count;
}
