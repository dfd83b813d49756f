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
        await LearnAsync(Deferred.Unknown(keys: null, range)).ConfigureAwait(false);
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

    private async ValueTask LearnAsync(byte[][] keys)
    {
        var wanted = Array.ConvertAll(keys, key => (Place: 0, Key: key));
        for (var done = 0; done < keys.Length;)
        {
            var request = new GetRequest(default, footprint.Description.Ref, PointReads.NextBatch(wanted.AsSpan(done)));
            foreach (var row in (await tx.ReadAsync(table, DataMethod.Get, request, token).ConfigureAwait(false)).Rows)
            {
                Deferred.Learn(keys[done++], row);
            }
        }
    }
}
