namespace ClusterDb.Client.Cursors;

/// <summary>
/// Draws rows at random. The node draws stored rows, in growing batches. Each draw here is among those and the transaction's
/// own writes in proportion to their numbers, and is repeated if it meets a row that the transaction hides, so the
/// transaction's writes leave the odds even.
/// </summary>
internal sealed class Sampler(ScanSource source, Random random)
{
    private const int MaxTries = 64;
    private const int BatchGrowth = 4;

    private RowPage.Enumerator _drawn;
    private bool _hasDrawn;
    private long _population;
    private int _batchRows = 1;

    /// <summary>Drops the rows that were drawn ahead.</summary>
    public void Forget() => _hasDrawn = false;

    /// <summary>If it finds no live row, it returns the last one that it tried, or one with an empty key.</summary>
    public async ValueTask<(RowPage.Entry Row, bool IsLive)> DrawAsync(KeyRange bounds, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        await source.SettleAsync(bounds, token).ConfigureAwait(false);
        var own = source.Own?.WritesIn(source.Index).Rows is { } rows ? new OwnWriteCursor(rows, bounds, false) : null;
        var ownCount = own?.Count ?? 0;
        RowPage.Entry row = default;
        for (var tries = 0; tries < MaxTries; tries++)
        {
            if (!_hasDrawn)
            {
                await FetchAsync(bounds, token).ConfigureAwait(false);
            }

            if (random.NextInt64(ownCount + _population) is var place && place < ownCount)
            {
                var write = own![(int)place];
                row = new(write.Key, Version: 0, write.Value);
                if (write.Value is not null)
                {
                    return (row, true);
                }
            }
            else if (!_hasDrawn)
            {
                break;
            }
            else
            {
                (row, _hasDrawn) = (_drawn.Current, _drawn.MoveNext());
                var key = source.RowKeyOf(row.Key).ToArray();
                if (source.Own?.Find(key) is null)
                {
                    source.Own?.AddRead(key);
                    return (row, true);
                }
            }
        }

        return (row, false);
    }

    private async ValueTask FetchAsync(KeyRange bounds, CancellationToken token)
    {
        var request = new SampleRequest(source.Request(bounds, descending: false, _batchRows), random.Next());
        var reply = await source.Transaction.ReadAsync(source.Handle, DataMethod.Sample, request, token).ConfigureAwait(false);
        (_drawn, _population) = (reply.Rows.GetEnumerator(), reply.Population);
        _hasDrawn = _drawn.MoveNext();
        _batchRows = Math.Min(_batchRows * BatchGrowth, SampleRequest.MaxRows);
    }
}
