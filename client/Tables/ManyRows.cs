using System.Diagnostics.CodeAnalysis;
using System.Runtime.ExceptionServices;

namespace ClusterDb.Client.Tables;

/// <summary>
/// Puts the rows of a sequence, which it enumerates once and no further than a transaction's limit. The first rows are also kept
/// as they came, to be encoded again if the table's definition has changed.
/// </summary>
internal sealed class ManyRows<T>(Table<T> table, IEnumerator<T> source, CancellationToken token)
    where T : class
{
    private const int MaxKeptRows = 100_000;

    private List<T>? _kept = [];

    public static async Task<long> PutAsync(Table<T> table, IEnumerable<T> rows, CancellationToken token)
    {
        // The rows of a collection are in memory anyway, so all can be kept. The caller is free to change the collection.
        var all = rows is IReadOnlyCollection<T> ? rows.ToList() : null;
        using var source = (all is null ? rows : []).GetEnumerator();
        var many = new ManyRows<T>(table, source, token) { _kept = all ?? [] };
        try
        {
            return (await BulkWrite.RunAsync(table.Handle.Requester, many.FillAsync, token).ConfigureAwait(false)).Version;
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.UpgradeNeeded && many._kept is { } kept)
        {
            // Replicas cannot merge at cluster version 1. A transaction then reads the rows and merges by itself.
            return await WriteTransaction
                .RunBlindAsync(table.Handle.Requester, tx => kept.ForEach(row => tx.Put(table, row)), token)
                .ConfigureAwait(false);
        }
        catch (SourceFailedException failed)
        {
            ExceptionDispatchInfo.Throw(failed.InnerException!);
            throw;
        }
    }

    private async Task FillAsync(BulkWrite write)
    {
        foreach (var row in _kept ?? throw ChangedMeanwhile())
        {
            Put(write, row);
        }

        while (TryTake(out var row))
        {
            token.ThrowIfCancellationRequested();
            _kept?.Add(row);
            Put(write, row);
            if (_kept?.Count >= MaxKeptRows)
            {
                await StopKeepingAsync(write.Batch.Footprint!.Tables[0]).ConfigureAwait(false);
            }
        }
    }

    // A transaction packs its plain puts, but not its merges, so those are encoded onto the commit in batches. Rows with
    // sequences stay in one batch, since a second put of a key carries on the elements of the first.
    private void Put(BulkWrite write, T row)
    {
        if (table.Handle.Mapper is { MayMerge: true, Table.HasSequences: false })
        {
            write.EndStep();
        }

        write.Batch.Put(table, row);
    }

    private bool TryTake([MaybeNullWhen(false)] out T row)
    {
        try
        {
            var hasMore = source.MoveNext();
            row = hasMore ? source.Current : null;
            return hasMore;
        }
        catch (ClusterDbException error)
        {
            throw new SourceFailedException(error);
        }
    }

    private async Task StopKeepingAsync(TableFootprint written)
    {
        await table.Handle.LookUpAsync(table.Handle.Requester.Start(token)).ConfigureAwait(false);
        _kept = table.Handle.Description.Ref == written.Description.Ref ? null : throw TableHandle.Changed();
    }

    private ClusterDbException ChangedMeanwhile() => new(
        ErrorCode.SchemaChanged,
        ErrorKind.Permanent,
        $"Table '{table.Name}' was changed while the rows were being enumerated. None was stored: put them again.",
        null);

    /// <summary>
    /// Keeps the source's own error from being taken for a reason to run again. A source that has thrown gives no more rows,
    /// so a second run would commit only the first ones.
    /// </summary>
    private sealed class SourceFailedException(ClusterDbException cause) : Exception(cause.Message, cause);
}
