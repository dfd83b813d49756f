namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>
/// Asks the transaction's snapshot which stored rows a statement matches. Rows that the transaction knows are left out, since
/// their stored values may be out of date, and the condition could even fail on them.
/// </summary>
internal readonly struct StatementReads(ReadTransaction tx, TableHandle handle, TableFootprint table, CancellationToken token)
{
    /// <summary>Counts the rows that are neither known nor guessed. The commit will not depend on what this reads.</summary>
    public async ValueTask<long> CountAsync(OwnStatement statement)
    {
        var query = Matches(statement) with { GroupBy = [], Outputs = [Aggregate.CountRows()] };
        var count = 0L;
        await RunAsync(statement, query, toGuess: true, (slots, fields) =>
        {
            var reader = new ByteReader(fields.Span);
            count = (long)slots[0].ReadForRow(ref reader)!;
        }).ConfigureAwait(false);
        return count;
    }

    /// <summary>
    /// Gives each row's key and stored value. Unless it is to guess, the commit will depend on what this reads.
    /// </summary>
    public ValueTask FetchAsync(OwnStatement statement, bool toGuess, Action<byte[], byte[]> take)
    {
        var query = Matches(statement) with { Outputs = [new RowRead(0, RowPart.Key), new RowRead(0, RowPart.Value)] };
        var rows = 0;
        return RunAsync(statement, query, toGuess, (slots, fields) =>
        {
            var reader = ++rows <= StatementLimits.MaxChangedRows
                ? new ByteReader(fields.Span)
                : throw StatementLimits.ChangesTooMuch();
            take((byte[])slots[0].ReadForRow(ref reader)!, (byte[])slots[1].ReadForRow(ref reader)!);
        });
    }

    private SelectQuery Matches(OwnStatement statement) => new(table.Description) { Where = statement.Statement.Where };

    private async ValueTask RunAsync(
        OwnStatement statement, SelectQuery query, bool toGuess, Action<ColumnSlot[], ReadOnlyMemory<byte>> take)
    {
        var (known, truncated) = table.Deferred.KnownKeys(statement.Ranges, withGuesses: toGuess);
        var slots = SelectQuery.SlotsOf(query.Outputs);
        using var pages = new SelectPages(tx, [handle], query.Checked(), after: default, SelectRequest.MaxPageKeys, tally: null);
        await pages.StartAsync(OwnWriteFeed.Hiding(table, known, truncated, notesReads: !toGuess), token).ConfigureAwait(false);
        while (true)
        {
            while (pages.TryTake(out var row))
            {
                take(slots, row);
            }

            if (!pages.HasMore)
            {
                return;
            }

            await pages.FetchAsync(token).ConfigureAwait(false);
        }
    }
}
