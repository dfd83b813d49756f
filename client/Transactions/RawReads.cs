namespace ClusterDb.Client.Transactions;

/// <summary>
/// Reads rows as they are stored, for the SDK's own use: the transaction records no read and shows no own write.
/// </summary>
internal static class RawReads
{
    public static async ValueTask ScanPagesAsync(
        this ReadTransaction tx, TableHandle? handle, TableRef table, KeyRange keys, Action<RowPage.Entry> take,
        CancellationToken token)
    {
        for (KeyRange? unread = keys; unread is { } range;)
        {
            var request = new ScanRequest(default, table, range, Descending: false, int.MaxValue, ScanRequest.MaxPageBytes);
            (_, var page, unread) = await tx.ReadAsync(handle, DataMethod.Scan, request, token).ConfigureAwait(false);
            foreach (var row in page)
            {
                take(row);
            }
        }
    }
}
