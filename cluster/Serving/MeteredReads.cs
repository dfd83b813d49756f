namespace ClusterDb.Cluster.Serving;

/// <summary>Tells a <see cref="ReplyBudget"/> which reads are quick, and how large their results are.</summary>
internal static class MeteredReads
{
    /// <summary>More keys than this are too much work for a connection's read loop, or to do without a turn.</summary>
    public const int MaxQuickKeys = 16;

    private const int BytesPerColumn = 32;

    public static bool IsQuick<TRequest>(in TRequest request) =>
        request is GetRequest { Keys.Length: <= MaxQuickKeys } or CatalogRequest { Name: not null };

    public static ReplySize SizeOf<TReply>(TReply reply) => reply switch
    {
        GetReply get => new(SizeOf(get.Rows)),
        ScanReply scan => new(scan.Rows.Bytes.Length),
        QueryReply query => new(query.Rows.Bytes.Length + query.Fetched.Bytes.Length, query.InOrder ? 0 : SortedSize(query.Rows)),
        SampleReply sample => new(sample.Rows.Bytes.Length),
        SequenceReply sequence => new(sequence.Bytes.Length),
        CatalogReply catalog => new(catalog.Tables.Sum(table => (long)table.Schema.Columns.Count) * BytesPerColumn),
        ValueTuple<WatchReply, Task?> watch => new(watch.Item1.Changes.Bytes.Length),
        RowHistoryReply history => new(history.Versions.Bytes.Length),
        BackupPage backup => new(backup.Records.Length),
        _ => default,
    };

    private static long SizeOf(StoredRow[] rows)
    {
        var bytes = 0L;
        foreach (var row in rows)
        {
            bytes += row.Value.Length;
        }

        return bytes;
    }

    private static long SortedSize(RowPage page)
    {
        long bytes = page.Bytes.Length;
        foreach (var _ in page)
        {
            bytes += SortedRow.Overhead;
        }

        return bytes;
    }
}
