namespace ClusterDb;

/// <summary>How far an import or export has come.</summary>
/// <param name="Table">The table in hand, with its rows so far.</param>
/// <param name="Rows">The rows so far, in all tables.</param>
/// <param name="Bytes">How much of the file has been read or written.</param>
/// <param name="TotalBytes">The size of the file, if that is known.</param>
public sealed record ExchangeProgress(ExchangedTable Table, long Rows, long Bytes, long? TotalBytes);
