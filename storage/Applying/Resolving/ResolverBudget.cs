using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// Bounds what one commit makes the store do, since a few bytes of truncation or edits can ask for a great deal.
/// </summary>
internal sealed class ResolverBudget(int longestRow)
{
    private const long MaxEditedBytes = 256 * 1024 * 1024;
    private const int TruncatedRowWeight = 1024;

    private static readonly Refusal EditsTooMuch = new(
        ErrorCode.TransactionTooLarge, "The transaction's increments and appends rewrite over 256 MiB of rows. Split it up.");

    private static readonly Refusal TruncatesTooMuch = new(ErrorCode.TransactionTooLarge, DataLimits.TruncatesTooMuch);

    private long _editedBytes;
    private int _truncatedRows;

    /// <summary>The work so far, as <see cref="Entry.Weight"/> counts it.</summary>
    public long Bytes => _editedBytes + ((long)_truncatedRows * TruncatedRowWeight);

    public Refusal? Truncate() => ++_truncatedRows > DataLimits.MaxTruncatedRows ? TruncatesTooMuch : null;

    public Refusal? Edit(int rowBytes) =>
        rowBytes > longestRow ? new Refusal(ErrorCode.RowTooLarge, $"The row would grow past the limit of {longestRow} bytes.")
        : (_editedBytes += rowBytes) > MaxEditedBytes ? EditsTooMuch
        : null;
}
