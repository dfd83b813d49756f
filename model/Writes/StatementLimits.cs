namespace ClusterDb.Model.Writes;

/// <summary>
/// What the statements of one transaction may do together. No other commit is applied meanwhile, so this bounds how long those
/// wait. Replicas decide by these numbers, so only a new cluster version may change them.
/// </summary>
internal static class StatementLimits
{
    public const int MaxChangedRows = 125_000;
    public const long MaxChangedBytes = 256 * 1024 * 1024;
    public const int MaxExaminedRows = 1_250_000;

    /// <summary>A longer row counts as several.</summary>
    public const int ExaminedRowBytes = 256;

    /// <summary>How many rows of a walk one that is looked up by its key counts as.</summary>
    public const int LookUpRows = 4;

    /// <summary>In the units of a <see cref="Workspace"/>.</summary>
    public const long MaxEvaluationCost = 512 * 1024 * 1024;

    public static ClusterDbException ChangesTooMuch() => TooLarge("change 125,000 rows, of 256 MiB together, at most");

    public static ClusterDbException ExaminesTooMuch() =>
        TooLarge(
            "examine 1,250,000 rows at most, and fewer if they are long", "Narrow the condition by the key or an index, or run");

    public static ClusterDbException EvaluatesTooMuch() => TooLarge("may not work out such costly expressions for so many rows");

    private static ClusterDbException TooLarge(string limit, string remedy = "Run") => new(
        ErrorCode.TransactionTooLarge,
        $"The updates and deletes of one transaction {limit}. {remedy} it in batches, as ExecuteUpdateInBatchesAsync and "
        + "ExecuteDeleteInBatchesAsync do, or over one range of the key at a time.");
}
