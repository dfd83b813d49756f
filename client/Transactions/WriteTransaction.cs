using ClusterDb.Client;
using ClusterDb.Model;

namespace ClusterDb;

/// <summary>
/// A strictly serializable transaction. Its writes stay in this process until the commit, and its own reads see them.
/// It commits only if nothing that it read has changed, missing rows and scanned ranges included.
/// </summary>
public sealed class WriteTransaction : ReadTransaction
{
    internal WriteTransaction(Requester requester, Deadline? deadline)
        : base(requester, ReadPoint.Latest, deadline, new(requester.Nodes.Limits))
    {
    }

    /// <summary>Inserts a row, or replaces the one with the same key.</summary>
    public void Put<T>(Table<T> table, T row)
        where T : class => Store(table, row, mustBeNew: false);

    /// <summary>Inserts a row. If its key is taken, the commit fails with <see cref="ErrorCode.DuplicateKey"/>.</summary>
    /// <exception cref="ClusterDbException">This transaction has itself stored a row with that key.</exception>
    public void Insert<T>(Table<T> table, T row)
        where T : class => Store(table, row, mustBeNew: true);

    /// <summary>Deletes the row with that key, if there is one.</summary>
    public void Delete<T>(Table<T> table, RowKey key)
        where T : class
    {
        var handle = HandleOf(table);
        var description = handle.Description;
        var encoded = key.Encode(description.Layout, Requester.Nodes.Limits);
        Footprint!.Of(handle, description).Write(encoded, value: null, mustBeNew: false);
    }

    /// <summary>Commits a transaction from <see cref="Database.BeginWrite"/>, and ends it whatever the outcome.</summary>
    /// <returns>The commit's version; if nothing was written, the version that was read.</returns>
    /// <exception cref="ClusterDbException">
    /// Its <see cref="ClusterDbException.Kind"/> says whether it may have committed.
    /// </exception>
    public Task<long> CommitAsync(CancellationToken cancellationToken = default) => IsManaged
        ? throw new InvalidOperationException("WriteAsync commits by itself when its delegate returns.")
        : CommitAsync(Requester.Start(cancellationToken));

    internal static Task<long> RunAsync(Requester requester, Func<WriteTransaction, Task> work, CancellationToken token) =>
        Rerun.UntilDoneAsync(
            (requester, work),
            static async (run, deadline) =>
            {
                using var tx = new WriteTransaction(run.requester, deadline);
                await run.work(tx).ConfigureAwait(false);
                return await tx.CommitAsync(deadline).ConfigureAwait(false);
            },
            requester.Start(token)).AsTask();

    private void Store<T>(Table<T> table, T row, bool mustBeNew)
        where T : class
    {
        var handle = HandleOf(table);
        var mapper = handle.Mapper;
        var (key, value) = mapper.Encode(row);
        Footprint!.Of(handle, mapper.Table).Write(key.ToArray(), value.ToArray(), mustBeNew);
    }

    private async Task<long> CommitAsync(Deadline deadline)
    {
        ThrowIfEnded();
        Dispose();
        if (Footprint!.Seal() is not { } commit)
        {
            return Snapshot.Version ?? await Requester.LatestVersionAsync(deadline).ConfigureAwait(false);
        }

        try
        {
            return await Committer.CommitAsync(Requester, commit.Build, Snapshot.Version, deadline).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
        {
            var again = error;
            foreach (var handle in Footprint.Handles)
            {
                again = await handle.RefreshAsync(deadline).ConfigureAwait(false);
            }

            throw again;
        }
    }
}
