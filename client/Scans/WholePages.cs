using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Scans;

/// <summary>Reads outside any transaction, for those who want a table's stored form.</summary>
internal static class WholePages
{
    /// <summary>A range at one version. Each page has a deadline of its own, so the whole may take any time.</summary>
    public static async IAsyncEnumerable<RowPage> ReadPagesAsync(
        this Requester requester,
        TableRef table,
        KeyRange keys,
        long version,
        [EnumeratorCancellation] CancellationToken token,
        int maxRows = int.MaxValue)
    {
        for (KeyRange? unread = keys; unread is { } range;)
        {
            var request = new ScanRequest(default, table, range, Descending: false, maxRows, requester.Nodes.PageBytes);
            var reply = await requester.ReadAsync(DataMethod.Scan, request, ReadPoint.At(version), requester.Start(token))
                .ConfigureAwait(false);
            unread = reply.Rest;
            yield return reply.Rows;
        }
    }

    /// <summary>All rows of a system table, from the newest version.</summary>
    public static Task<IReadOnlyList<T>> ListSystemRowsAsync<T>(
        this Database database, TableRef system, Func<RowPage.Entry, T> decode, CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(database);
        return database.ReadAsync<IReadOnlyList<T>>(
            async tx =>
            {
                List<T> all = [];
                await tx.ScanPagesAsync(null, system, KeyRange.All, row => all.Add(decode(row)), token).ConfigureAwait(false);
                return all;
            },
            token);
    }

    /// <summary>What a system table keeps under a table's id; empty if nothing.</summary>
    public static async Task<ReadOnlyMemory<byte>> ReadAboutAsync(
        this Requester requester, TableRef system, int tableId, ReadPoint at, CancellationToken token)
    {
        var request = new GetRequest(default, system, [SystemTables.KeyOf(tableId)]);
        var reply = await requester.ReadAsync(DataMethod.Get, request, at, requester.Start(token)).ConfigureAwait(false);
        return reply.Rows[0].Value;
    }

    /// <summary>The highest record number that a table has ever held, or 0.</summary>
    public static async Task<long> LastRecordNumberAsync(
        this Requester requester, TableDescription table, long version, CancellationToken token) =>
        table.HasRecordNumbers()
            ? RecordNumbers.NumberOf((await requester
                .ReadAboutAsync(SystemTables.RecordNumbers, table.Id, ReadPoint.At(version), token).ConfigureAwait(false)).Span)
            : 0;
}
