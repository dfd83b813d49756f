namespace ClusterDb;

/// <summary>
/// A stored sequence, or some consecutive positions of it, as its transaction saw it when it was got. Positions count from
/// the start of the whole sequence. It is immutable, and fetches nothing until asked. Sums are in
/// <see cref="SequenceExtensions"/>.
/// </summary>
/// <typeparam name="T">The type of its elements.</typeparam>
public sealed class SequenceSlice<T>
    where T : unmanaged
{
    internal SequenceSlice(RawSlice raw) => Raw = raw;

    /// <summary>The position of its first element.</summary>
    public long FirstPosition => Raw.From;

    /// <summary>The position of its last element, which is before the first if it is empty.</summary>
    public long LastPosition => Raw.To - 1;

    /// <summary>How many elements it has.</summary>
    public long Length => Raw.To - Raw.From;

    internal RawSlice Raw { get; }

    /// <summary>The part that lies within <paramref name="count"/> positions from <paramref name="firstPosition"/>.</summary>
    public SequenceSlice<T> Slice(long firstPosition, long count = long.MaxValue)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(firstPosition);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return new(Raw.Between(firstPosition, firstPosition + Math.Min(count, long.MaxValue - firstPosition)));
    }

    /// <summary>
    /// The part at the positions of a slice of another column, such as the prices at the times that a search found.
    /// </summary>
    public SequenceSlice<T> Slice<TOther>(SequenceSlice<TOther> sibling)
        where TOther : unmanaged
    {
        ArgumentNullException.ThrowIfNull(sibling);
        return Slice(sibling.FirstPosition, sibling.Length);
    }

    /// <summary>The part of an ordered sequence that keeps to all the bounds given. The node finds it by binary search.</summary>
    /// <param name="from">No element is less than this.</param>
    /// <param name="after">Every element is greater than this.</param>
    /// <param name="through">No element is greater than this.</param>
    /// <param name="before">Every element is less than this.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public async ValueTask<SequenceSlice<T>> SearchAsync(
        T? from = null, T? after = null, T? through = null, T? before = null, CancellationToken cancellationToken = default) =>
        new(await Raw.SearchAsync(from, after, through, before, cancellationToken).ConfigureAwait(false));

    /// <summary>The least element: NaN if any is, and null if there is none.</summary>
    public async ValueTask<T?> MinAsync(CancellationToken cancellationToken = default) =>
        await Raw.TotalAsync(cancellationToken).ConfigureAwait(false) is { Count: > 0 } totals
            ? (T)Raw.ElementOf(totals.Min)
            : null;

    /// <summary>The greatest element: NaN if any is, and null if there is none.</summary>
    public async ValueTask<T?> MaxAsync(CancellationToken cancellationToken = default) =>
        await Raw.TotalAsync(cancellationToken).ConfigureAwait(false) is { Count: > 0 } totals
            ? (T)Raw.ElementOf(totals.Max)
            : null;

    /// <summary>The sum of numbers divided by their count, or null if there is none.</summary>
    public async ValueTask<double?> AverageAsync(CancellationToken cancellationToken = default)
    {
        Raw.RequireNumbers();
        return Raw.Elements.AverageOf(await Raw.TotalAsync(cancellationToken).ConfigureAwait(false));
    }

    /// <summary>The average of each whole window of numbers, at the position of the window's last element.</summary>
    /// <param name="window">How many elements each average covers: 65,536 at most.</param>
    public SequenceIterator<double> MovingAverage(int window) => Raw.MovingAverage(window);

    /// <summary>An iterator at its first element.</summary>
    public SequenceIterator<T> Iterate() =>
        new(Raw.Column, Raw.From, Raw.To, (position, token) => Raw.Between(position, Raw.To).ReadPageAsync(token));

    /// <summary>Fetches all of its elements.</summary>
    public async Task<T[]> ToArrayAsync(CancellationToken cancellationToken = default)
    {
        var elements = Length <= Array.MaxLength
            ? new T[Length]
            : throw new InvalidOperationException("The slice is too long for an array. Iterate over it.");
        using var iterator = Iterate();
        await iterator.CopyToAsync(elements, cancellationToken).ConfigureAwait(false);
        return elements;
    }
}
