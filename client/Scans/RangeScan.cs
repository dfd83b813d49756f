using System.Runtime.CompilerServices;

namespace ClusterDb.Client;

/// <summary>Enumerates a <see cref="RangeWalk"/> as rows, with the transaction's writes as they were when it began.</summary>
internal readonly record struct RangeScan<T>(RowMapper<T> Mapper, ScanSource Source, RangeWalk Walk)
    where T : class
{
    private const int FirstPageRows = 128;

    /// <summary>Enumerates a scan.</summary>
    /// <param name="begin">Gives the transaction.</param>
    /// <param name="table">The table.</param>
    /// <param name="options">What to scan.</param>
    /// <param name="mayRestart">Whether the scan is its own transaction, and so can begin again until it has shown a row.</param>
    /// <param name="token">Cancels it.</param>
    public static async IAsyncEnumerable<T> EnumerateAsync(
        Func<ReadTransaction> begin,
        TableHandle<T> table,
        ScanOptions? options,
        bool mayRestart,
        [EnumeratorCancellation] CancellationToken token)
    {
        var beginning = mayRestart
            ? Rerun.UntilDoneAsync(
                (begin, table, options),
                static (scan, deadline) => BeginAsync(scan.begin(), scan.table, scan.options, deadline.Token),
                table.Requester.Start(token))
            : BeginAsync(begin(), table, options, token);
        var (mapper, source, walk) = await beginning.ConfigureAwait(false);
        while (true)
        {
            token.ThrowIfCancellationRequested();
            if (walk.TryNext(out var row))
            {
                yield return mapper.Decode(source.RowKeyOf(row.Key).Span, row.Value.Span, row.Version);
            }
            else if (walk.NeedsPage)
            {
                await walk.FetchAsync(token).ConfigureAwait(false);
            }
            else
            {
                yield break;
            }
        }
    }

    private static async ValueTask<RangeScan<T>> BeginAsync(
        ReadTransaction tx, TableHandle<T> table, ScanOptions? options, CancellationToken token)
    {
        try
        {
            await ScanSource.LookUpAsync(table, options?.Index, token).ConfigureAwait(false);
            var mapper = table.Mapper;
            var source = new ScanSource(tx, table, mapper.Table, options?.Index);
            var walk = new RangeWalk(
                source, source.ToRange(options), options?.Descending ?? false, options?.Limit ?? long.MaxValue, FirstPageRows);
            await walk.JoinOwnWritesAsync(token).ConfigureAwait(false);
            if (walk.NeedsPage)
            {
                await walk.FetchAsync(token).ConfigureAwait(false);
            }

            return new(mapper, source, walk);
        }
        catch (ClusterDbException error) when (TableViews.MayHelp(tx, table, error))
        {
            if (await TableViews.OpenAsync(tx, table, token).ConfigureAwait(false) is not { } view)
            {
                throw;
            }

            return await BeginAsync(tx, view, options, token).ConfigureAwait(false);
        }
    }
}
