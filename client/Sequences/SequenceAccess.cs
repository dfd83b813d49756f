namespace ClusterDb.Client.Sequences;

/// <summary>Finds a row's sequence in a transaction, to read it or to append to it.</summary>
internal static class SequenceAccess
{
    /// <summary>A sequence column. If <paramref name="codec"/> is given, it must be of that type.</summary>
    public static ColumnSlot SlotOf(TableHandle handle, TableDescription table, string column, ValueCodec? codec = null)
    {
        ArgumentNullException.ThrowIfNull(column);
        try
        {
            var slot = RowEdit.SlotOf(table, column);
            return !slot.Column.IsSequence ? throw RowEdit.Misuse(slot, "is not a sequence")
                : codec is null || codec == slot.Codec ? slot
                : throw RowEdit.Misuse(slot, $"does not hold {codec.Name} elements");
        }
        catch (ClusterDbException error)
        {
            error.Misfit = (handle, table.Ref);
            throw;
        }
    }

    public static void Append(
        WriteTransaction tx, TableHandle handle, RowKey key, string column, ValueCodec codec, ReadOnlySpan<byte> elements)
    {
        var table = handle.Description;
        var slot = SlotOf(handle, table, column, codec);
        tx.Footprint!.Of(handle, table).Deferred.Sequences.Append(
            key.Encode(table.Layout, tx.Requester.Nodes.Limits), slot, elements);
    }

    /// <summary>Opens a sequence in a snapshot of its own, which holds nothing on any node and so needs no end.</summary>
    public static ValueTask<RawSlice?> OpenAsync<T>(
        Table<T> table, RowKey key, string column, ValueCodec? codec, CancellationToken token)
        where T : class => Rerun.UntilDoneAsync(
            table.Handle,
            (handle, _) => OpenAsync(
                new ReadTransaction(handle.Requester, table.ReadPoint, deadline: null), handle, key, column, codec, token),
            table.Handle.Requester.Start(token));

    /// <summary>Reads the row, which counts as a read of all its sequences. Returns null if there is none.</summary>
    public static async ValueTask<RawSlice?> OpenAsync<T>(
        ReadTransaction tx, TableHandle<T> handle, RowKey key, string column, ValueCodec? codec, CancellationToken token)
        where T : class
    {
        try
        {
            var table = handle.Description;
            var (slot, encoded) = (SlotOf(handle, table, column, codec), key.Encode(table.Layout, tx.Requester.Nodes.Limits));
            return await ReadRowAsync(tx, handle, table, encoded, token).ConfigureAwait(false) is { } row
                ? RawSlice.Of(tx, handle, table, slot, encoded, row)
                : null;
        }
        catch (ClusterDbException error) when (TableViews.MayHelp(tx, handle, error))
        {
            if (await TableViews.OpenAsync(tx, handle, token).ConfigureAwait(false) is not { } view)
            {
                throw;
            }

            return await OpenAsync(tx, view, key, column, codec, token).ConfigureAwait(false);
        }
    }

    private static async ValueTask<ReadOnlyMemory<byte>?> ReadRowAsync(
        ReadTransaction tx, TableHandle handle, TableDescription table, byte[] key, CancellationToken token)
    {
        var footprint = tx.Footprint?.Of(handle, table);
        if (footprint is { HasDeferred: true })
        {
            await new Settler(tx, handle, footprint, token).SettleAsync([key]).ConfigureAwait(false);
        }

        if (footprint?.Find(key) is { } own)
        {
            return own.Value is null ? default(ReadOnlyMemory<byte>?) : own.Value;
        }

        var reply = await tx.ReadAsync(
            handle, DataMethod.Get, new GetRequest(default, table.Ref, [key]), token).ConfigureAwait(false);
        footprint?.AddRead(key);
        return reply.Rows[0].Exists ? reply.Rows[0].Value : default(ReadOnlyMemory<byte>?);
    }
}
