namespace ClusterDb.Client.Tables;

/// <summary>Transactions on one row. They are the commonest, and need none of a transaction's bookkeeping.</summary>
internal static class SingleRow
{
    // Room for the table, the operations and the lengths, so that the builder does not have to grow.
    private const int OverheadBytes = 32;

    public static async ValueTask<Versioned<T>?> GetAsync<T>(TableHandle<T> table, RowKey key, ReadPoint at, Deadline deadline)
        where T : class
    {
        var mapper = table.Mapper;
        var encoded = key.Encode(mapper.Table.Layout, table.Requester.Nodes.Limits);
        try
        {
            var request = new GetRequest(at, mapper.Table.Ref, [encoded]);
            var reply = await table.Requester.ReadAsync(DataMethod.Get, request, at, deadline).ConfigureAwait(false);
            return mapper.Decode(encoded, reply.Rows[0]);
        }
        catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
        {
            throw await table.RefreshAsync(deadline).ConfigureAwait(false);
        }
    }

    public static ValueTask<long> PutAsync<T>(TableHandle<T> table, T row, bool mustBeNew, Deadline deadline)
        where T : class
    {
        var mapper = table.Mapper;
        var (key, value) = mapper.Encode(row);
        var limits = table.Requester.Nodes.Limits;
        var commit = new CommitBuilder(limits, (2 * key.Length) + value.Length + OverheadBytes);
        if (mustBeNew)
        {
            commit.RequireAbsent(mapper.Table.Ref, key.Span);
        }
        else if (mapper.MergeOf(row) is { } merge)
        {
            commit.Edit(mapper.Table.Ref, key.Span, merge.Encode(mapper.Table, key.Span, value.Span, limits));
            return MergeAsync(table, row, commit, deadline);
        }

        commit.Put(mapper.Table, key.Span, value.Span);
        return CommitAsync(table, commit, deadline);
    }

    public static ValueTask<long> DeleteAsync(TableHandle table, RowKey key, Deadline deadline)
    {
        var (description, limits) = (table.Description, table.Requester.Nodes.Limits);
        var commit = new CommitBuilder(limits);
        commit.Delete(description.Ref, key.Encode(description.Layout, limits));
        return CommitAsync(table, commit, deadline);
    }

    private static async ValueTask<long> MergeAsync<T>(TableHandle<T> table, T row, CommitBuilder commit, Deadline deadline)
        where T : class
    {
        try
        {
            return await CommitAsync(table, commit, deadline).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.UpgradeNeeded)
        {
            // Replicas cannot merge at cluster version 1. A transaction then reads the row and merges by itself.
            var named = new Table<T>(table, ReadPoint.Latest);
            return await WriteTransaction.RunBlindAsync(table.Requester, tx => tx.Put(named, row), deadline.Token)
                .ConfigureAwait(false);
        }
    }

    public static async ValueTask<long> CommitAsync(
        TableHandle table, CommitBuilder commit, Deadline deadline, Action<long[]>? numbered = null)
    {
        try
        {
            return await Committer.CommitAsync(table.Requester, commit.Build, readVersion: null, deadline, numbered)
                .ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
        {
            throw await table.RefreshAsync(deadline).ConfigureAwait(false);
        }
    }
}
