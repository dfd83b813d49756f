namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>
/// Bounds what one commit makes the store do, since a few bytes of truncation or edits can ask for a great deal.
/// </summary>
internal sealed class ResolverBudget(int longestRow)
{
    private const long MaxEditedBytes = 256 * 1024 * 1024;
    private const long MaxTruncatedKeyBytes = 64 * 1024 * 1024;
    private const long MaxPassedBytes = 64 * 1024 * 1024;
    private const int TruncatedRowWeight = 1024;
    private const int PassedRowWeight = 64;

    private static readonly Refusal EditsTooMuch = new(
        ErrorCode.TransactionTooLarge, "The transaction's increments and appends rewrite over 256 MiB of rows. Split it up.");

    private static readonly Refusal TruncatesTooMuch = new(
        ErrorCode.TransactionTooLarge,
        "One transaction truncates 100,000 rows, with 64 MiB of keys, at most. Split the range up.");

    private static readonly Refusal PassesTooMuch = new(
        ErrorCode.TransactionTooLarge,
        "The range to truncate holds too many rows that were deleted within the history that is kept. " +
        "Give it a From, such as where the last truncation ended.");

    private long _editedBytes;
    private long _truncatedKeyBytes;
    private long _passedBytes;
    private int _truncatedRows;
    private RowMerger? _merger;
    private StatementBudget? _statements;

    public RowMerger Merger => _merger ??= new();

    public StatementBudget Statements => _statements ??= new();

    /// <summary>The work so far, as <see cref="Entry.Weight"/> counts it.</summary>
    public long Bytes =>
        _editedBytes + _truncatedKeyBytes + _passedBytes + ((long)_truncatedRows * TruncatedRowWeight) + (_merger?.Work ?? 0)
        + (_statements?.Weight ?? 0);

    public Refusal? Truncate(int keyBytes) =>
        ++_truncatedRows > DataLimits.MaxTruncatedRows || (_truncatedKeyBytes += keyBytes) > MaxTruncatedKeyBytes
            ? TruncatesTooMuch
            : null;

    /// <summary>Charges for a deleted row that a truncation walks past.</summary>
    public Refusal? Pass(int keyBytes) => (_passedBytes += keyBytes + PassedRowWeight) > MaxPassedBytes ? PassesTooMuch : null;

    /// <summary>Call it before the edit is applied: one that is then refused has cost as much.</summary>
    public Refusal? Edit(int bytes) => (_editedBytes += bytes) > MaxEditedBytes ? EditsTooMuch : null;

    public Refusal? CheckRow(int rowBytes) => rowBytes > longestRow
        ? new Refusal(ErrorCode.RowTooLarge, $"The row would grow past the limit of {longestRow} bytes.")
        : null;
}
