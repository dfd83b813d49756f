namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>
/// Fetches what a read needs in order to see the transaction's <see cref="DeferredWrites"/>, and leaves them among its
/// plain own writes. Truncations need nothing fetched: a read passes over the stored rows in their ranges.
/// </summary>
internal readonly struct Settler(ReadTransaction tx, TableHandle? table, TableFootprint footprint, CancellationToken token)
{
    private DeferredWrites Deferred => footprint.Deferred;

    public async ValueTask SettleAsync(byte[][] keys)
    {
        if (keys.Max(KeyComparer.Instance) is { } highest)
        {
            await NumberAsync(new(default, KeyRange.After(highest))).ConfigureAwait(false);
            await LearnAsync(Deferred.Unknown(keys, KeyRange.All)).ConfigureAwait(false);
        }
    }

    public async ValueTask SettleAsync(KeyRange range)
    {
        await NumberAsync(range).ConfigureAwait(false);
        await FetchAsync(range, toGuess: false).ConfigureAwait(false);
    }

    /// <summary>Adds a statement after the writes so far. If it counts, it returns how many rows match at the snapshot.</summary>
    public async ValueTask<long> AddAsync(OwnStatement statement, bool counts)
    {
        await Deferred.StatementTurn.WaitAsync(token).ConfigureAwait(false);
        try
        {
            // A write from another task, while this one waits, may change the count.
            while (true)
            {
                var changes = Deferred.FlushedChanges();
                await NumberAsync(statement.Hull).ConfigureAwait(false);
                var stored = counts && changes == footprint.Changes
                    ? await CountAsync(statement).ConfigureAwait(false)
                    : default(long?);
                if (Deferred.TryAdd(statement, stored, changes) is { } rows)
                {
                    return rows;
                }
            }
        }
        finally
        {
            Deferred.StatementTurn.Release();
        }
    }

    /// <summary>
    /// Numbers the appended rows if they could fall in the range, and makes the writes that were postponed behind them.
    /// </summary>
    public async ValueTask NumberAsync(KeyRange range)
    {
        if (!Deferred.Appends.HoldBackWrites && (!Deferred.Appends.AreWaiting || range.IsEmpty))
        {
            return;
        }

        var request = new GetRequest(default, SystemTables.RecordNumbers, [SystemTables.KeyOf(footprint.Description.Id)]);
        var reply = await tx.ReadAsync(table, DataMethod.Get, request, token).ConfigureAwait(false);
        var mark = RecordNumbers.NumberOf(reply.Rows[0].Value.Span);
        var endsAboveMark = range.To.IsEmpty || range.To.Span.SequenceCompareTo(KeyRange.After(RecordNumbers.KeyOf(mark))) > 0;
        Deferred.Appends.Settle(mark, needsNumbers: endsAboveMark && !range.IsEmpty);
    }

    /// <summary>Makes the writes that were postponed behind appended rows, and numbers those rows only if it must.</summary>
    public ValueTask ReleaseWritesAsync() => NumberAsync(KeyRange.None);

    /// <summary>For a cluster at version 1, whose replicas cannot merge: reads the merged rows, and puts the results.</summary>
    public async ValueTask ReplaceMergesAsync()
    {
        var keys = Deferred.MergedKeys();
        await LearnAsync(Deferred.Unknown(keys, KeyRange.All)).ConfigureAwait(false);
        Deferred.ReplaceMerges(keys);
    }

    /// <summary>Guesses the rows that earlier writes may have changed, and returns how many of the other rows match.</summary>
    private async ValueTask<long> CountAsync(OwnStatement statement)
    {
        if (statement.Keys is { } keys)
        {
            await LearnAsync(Deferred.Unguessed(keys, KeyRange.All), toGuess: true).ConfigureAwait(false);
            return 0;
        }

        await FetchAsync(statement.Hull, toGuess: true).ConfigureAwait(false);
        var rows = await new StatementReads(tx, table!, footprint, token).CountAsync(statement).ConfigureAwait(false);
        return rows <= StatementLimits.MaxChangedRows ? rows : throw StatementLimits.ChangesTooMuch();
    }

    /// <summary>Fetches the rows in a range that edits and statements change, to show them to reads or else to guess.</summary>
    private async ValueTask FetchAsync(KeyRange range, bool toGuess)
    {
        var statements = Deferred.StatementsToFetch(ref range, toGuess);
        await LearnAsync(toGuess ? Deferred.Unguessed(keys: null, range) : Deferred.Unknown(keys: null, range), toGuess)
            .ConfigureAwait(false);
        foreach (var statement in statements)
        {
            await new StatementReads(tx, table!, footprint, token)
                .FetchAsync(statement, toGuess, toGuess ? Deferred.Guess : Deferred.Learn).ConfigureAwait(false);
            statement.IsGuessed |= toGuess;
            statement.IsShown |= !toGuess;
        }
    }

    private async ValueTask LearnAsync(byte[][] keys, bool toGuess = false)
    {
        var wanted = Array.ConvertAll(keys, key => (Place: 0, Key: key));
        for (var done = 0; done < keys.Length;)
        {
            var request = new GetRequest(default, footprint.Description.Ref, PointReads.NextBatch(wanted.AsSpan(done)));
            foreach (var row in (await tx.ReadAsync(table, DataMethod.Get, request, token).ConfigureAwait(false)).Rows)
            {
                var (key, stored) = (keys[done++], row.Exists ? row.Value.ToArray() : null);
                if (toGuess)
                {
                    Deferred.Guess(key, stored);
                }
                else
                {
                    Deferred.Learn(key, stored);
                }
            }
        }
    }
}
