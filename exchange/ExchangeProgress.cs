namespace ClusterDb;

/// <summary>How far an import or export has come.</summary>
public sealed record ExchangeProgress
{
    internal ExchangeProgress(ExchangedTable table, long rows, long bytes, long? totalBytes) =>
        (Table, Rows, Bytes, TotalBytes) = (table, rows, bytes, totalBytes);

    /// <summary>The table in hand, with its rows so far.</summary>
    public ExchangedTable Table { get; }

    /// <summary>The rows so far, in all tables.</summary>
    public long Rows { get; }

    /// <summary>How much of the file has been read or written.</summary>
    public long Bytes { get; }

    /// <summary>The size of the file, if that is known.</summary>
    public long? TotalBytes { get; }
}
