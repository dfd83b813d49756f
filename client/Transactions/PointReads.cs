namespace ClusterDb.Client.Transactions;

/// <summary>Reads rows by key in a transaction: from its own writes, or else from its snapshot in bounded requests.</summary>
internal static class PointReads
{
    public static async ValueTask<Versioned<T>?[]> GetAsync<T>(
        ReadTransaction tx, TableHandle<T> table, RowKey[] keys, CancellationToken token)
        where T : class
    {
        var mapper = table.Mapper;
        var footprint = tx.Footprint?.Of(table, mapper.Table);
        if (footprint is { HasDeferred: true })
        {
            await new Settler(tx, table, footprint, token).SettleAsync(Encode(keys, mapper.Table, tx)).ConfigureAwait(false);
        }

        var rows = new Versioned<T>?[keys.Length];
        var wanted = new (int Place, byte[] Key)[keys.Length];
        var count = 0;
        for (var i = 0; i < keys.Length; i++)
        {
            var key = keys[i].Encode(mapper.Table.Layout, tx.Requester.Nodes.Limits);
            if (footprint?.Find(key) is not { } own)
            {
                wanted[count++] = (i, key);
            }
            else if (own.Value is not null)
            {
                rows[i] = new(mapper.Decode(key, own.Value, version: 0), Version: 0);
            }
        }

        for (var done = 0; done < count;)
        {
            var request = new GetRequest(default, mapper.Table.Ref, NextBatch(wanted.AsSpan(done..count)));
            GetReply reply;
            try
            {
                // If no reply comes, the node may have queued it all the same.
                var turn = tx.ReadVersion.Version is null ? tx.Turn : null;
                turn?.MayHold = true;
                reply = await tx.ReadAsync(table, DataMethod.Get, request with { Turn = turn?.Request }, token)
                    .ConfigureAwait(false);
                turn?.MayHold = reply.HasTurn || turn.HasQueued;
            }
            catch (ClusterDbException error) when (TableViews.MayHelp(tx, table, error))
            {
                if (await TableViews.OpenAsync(tx, table, token).ConfigureAwait(false) is not { } view)
                {
                    throw;
                }

                return await GetAsync(tx, view, keys, token).ConfigureAwait(false);
            }

            foreach (var row in reply.Rows)
            {
                var (place, key) = wanted[done++];
                footprint?.AddRead(key);
                rows[place] = mapper.Decode(key, row);
            }
        }

        return rows;
    }

    public static ReadOnlyMemory<byte>[] NextBatch(ReadOnlySpan<(int Place, byte[] Key)> wanted)
    {
        var count = 0;
        for (var bytes = 0; count < Math.Min(wanted.Length, GetRequest.MaxKeys) && bytes < ScanRequest.MaxPageBytes; count++)
        {
            bytes += wanted[count].Key.Length;
        }

        var keys = new ReadOnlyMemory<byte>[count];
        for (var i = 0; i < count; i++)
        {
            keys[i] = wanted[i].Key;
        }

        return keys;
    }

    private static byte[][] Encode(RowKey[] keys, TableDescription table, ReadTransaction tx) =>
        Array.ConvertAll(keys, key => key.Encode(table.Layout, tx.Requester.Nodes.Limits));
}
