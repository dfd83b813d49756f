using ClusterDb.Codec;

namespace ClusterDb.Replication.Log;

/// <summary>The entry with which a term begins in a log.</summary>
/// <param name="Index">Its index. With no checksum, the term may have begun earlier.</param>
/// <param name="Term">The term.</param>
/// <param name="Checksum">Its checksum, or 0 if the entry is not known. It tells two leaders of one term apart.</param>
internal sealed record TermStart(long Index, long Term, ulong Checksum = 0)
{
    public static Format<TermStart> Format { get; } = new(FieldLayout.Bare, (ref codec, start) => new(
        codec.Int64(start?.Index), codec.Int64(start?.Term), codec.UInt64(start?.Checksum)));
}

/// <summary>
/// Which leader wrote which part of a log. It outlives the entries, so two logs can be compared where either has been trimmed.
/// </summary>
/// <param name="Starts">In order, and at least one. No term after the first is left out.</param>
internal sealed record TermHistory(IReadOnlyList<TermStart> Starts)
{
    public const int MaxTerms = 1000;

    /// <summary>All that is known of a log from one of its entries.</summary>
    public static TermHistory Of(long index, long term) => new([new TermStart(index, term)]);

    public static Format<TermHistory> Format { get; } = new(
        FieldLayout.Bare,
        (ref codec, history) => new(codec.GrowingList(history?.Starts, TermStart.Format)),
        afterRead: history => history.Starts.Count > 0
            ? history
            : throw new InvalidDataException("A history of terms is empty."));

    /// <summary>Whether the two logs certainly have different entries at an index. Terms never fall along a log.</summary>
    public bool DiffersAt(long index, TermHistory other) => (TermAt(index), other.TermAt(index)) switch
    {
        ({ } own, { } others) => own != others,
        ({ } own, null) => own > other.Starts[0].Term,
        (null, { } others) => others > Starts[0].Term,
        _ => false,
    };

    /// <summary>
    /// The start of a term that had another leader in the other log, which takes a voter that forgot its vote. From there on,
    /// entries of equal index and term are not the same entries.
    /// </summary>
    public TermStart? FindRival(TermHistory other) => Starts
        .Join(other.Starts, own => own.Term, others => others.Term, (own, others) => (Own: own, Others: others.Checksum))
        .FirstOrDefault(pair => pair.Own.Checksum != 0 && pair.Others != 0 && pair.Own.Checksum != pair.Others).Own;

    private long? TermAt(long index) => Starts.LastOrDefault(start => start.Index <= index)?.Term;
}
