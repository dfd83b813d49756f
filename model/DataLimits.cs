namespace ClusterDb;

/// <summary>The sizes that a node admits, counted in encoded bytes.</summary>
public sealed record DataLimits
{
    // What the formats and buffers are built for. Replicas enforce these alike, however each is configured.
    internal const int KeyBytesCeiling = 64 * 1024;
    internal const int RowBytesCeiling = 30 * 1024 * 1024;
    internal const int TransactionBytesCeiling = 512 * 1024 * 1024;
    internal const int MaxTruncatedRows = 100_000;

    /// <summary>The limits of a node that sets none.</summary>
    internal static DataLimits Default { get; } = new();

    /// <summary>The longest key: 4 KiB unless set, 64 KiB at most.</summary>
    public int MaxKeyBytes { get; init => field = InRange(value, KeyBytesCeiling, nameof(MaxKeyBytes)); } = 4 * 1024;

    /// <summary>The longest row, without its key: 8 MiB unless set, 30 MiB at most.</summary>
    public int MaxRowBytes { get; init => field = InRange(value, RowBytesCeiling, nameof(MaxRowBytes)); } = 8 * 1024 * 1024;

    /// <summary>A transaction's writes and the keys that it read, together: 64 MiB unless set, 512 MiB at most.</summary>
    public int MaxTransactionBytes
    {
        get;
        init => field = InRange(value, TransactionBytesCeiling, nameof(MaxTransactionBytes));
    } = 64 * 1024 * 1024;

    internal void CheckKey(long bytes) => Check(bytes, MaxKeyBytes, ErrorCode.KeyTooLarge, "key", nameof(MaxKeyBytes));

    internal void CheckRow(long bytes) => Check(bytes, MaxRowBytes, ErrorCode.RowTooLarge, "row", nameof(MaxRowBytes));

    internal void CheckTransaction(long bytes) =>
        Check(bytes, MaxTransactionBytes, ErrorCode.TransactionTooLarge, "transaction", nameof(MaxTransactionBytes));

    private static void Check(long bytes, int limit, ErrorCode code, string what, string setting)
    {
        if (bytes > limit)
        {
            throw new ClusterDbException(code, $"A {what} of {bytes} bytes is over the limit of {limit} ({setting}).");
        }
    }

    private static int InRange(int value, int ceiling, string setting)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(value, setting);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, ceiling, setting);
        return value;
    }
}
