namespace ClusterDb.Cluster.Contention;

/// <summary>Puts the first read of a transaction, and its commit, through the <see cref="Turnstiles"/>.</summary>
internal static class TurnTaking
{
    public static async ValueTask<GetReply> GetAsync(
        this Turnstiles turnstiles, GetRequest request, Func<GetRequest, CancellationToken, ValueTask<GetReply>> get,
        CancellationToken token)
    {
        var rows = request.Keys.Take(TurnRequest.MaxRows).Select(key => Outcome.HashOfRow(request.Table.Id, key.Span));
        var hasTurn = await turnstiles.JoinAsync(request.Turn!, rows).WaitAsync(token).ConfigureAwait(false);
        return await get(request, token).ConfigureAwait(false) with { HasTurn = hasTurn };
    }

    public static async ValueTask<SubmitReply> SubmitAsync(
        this Turnstiles turnstiles, SubmitRequest request, Func<SubmitRequest, CancellationToken, ValueTask<SubmitReply>> submit,
        CancellationToken token)
    {
        var changed = RowsReadAndChanged(request.Command);
        try
        {
            // It would often commit first, and make the one whose turn it is fail again. This is an exception and no outcome,
            // since an earlier copy may have been logged.
            return request.GivesWay && turnstiles.IsAnothersTurn(request.Ticket, changed)
                ? throw new ClusterDbException(ErrorCode.Conflict, "Other transactions were waiting to change the same row.")
                : await submit(request, token).ConfigureAwait(false);
        }
        finally
        {
            turnstiles.End(request.Ticket, changed);
        }
    }

    /// <summary>None for a commit that came in parts.</summary>
    private static HashSet<uint> RowsReadAndChanged(ReadOnlyMemory<byte> command)
    {
        HashSet<uint> read = [], changed = [];
        try
        {
            var header = Command.Decode(command, out var body);
            for (var operation = new OperationReader(header.StagedBytes == 0 ? body.Span : []); operation.MoveNext();)
            {
                var rows = operation.Kind switch
                {
                    OperationKind.ReadKey => read,
                    OperationKind.Put or OperationKind.Delete or OperationKind.Edit or OperationKind.Reserve => changed,
                    _ => null,
                };
                rows?.Add(Outcome.HashOfRow(operation.Table.Id, operation.Key));
            }
        }
        catch (MalformedDataException)
        {
            // Admission or the apply step will say what is wrong with it.
        }

        changed.IntersectWith(read);
        return changed;
    }
}
