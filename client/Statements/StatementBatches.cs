namespace ClusterDb.Client.Statements;

/// <summary>
/// Runs a statement on any number of rows. A query finds their keys, which keeps that search out of the apply step. Each batch
/// then commits the statement for some of those keys, and tests its condition again. Keys only ascend, so no row is met twice.
/// </summary>
internal sealed class StatementBatches(TableHandle table, Func<TableHandle, Statement> bind, IProgress<long>? progress)
{
    private const int MostRows = 5000;
    private const int MostKeyBytes = 128 * 1024;

    private readonly List<byte[]> _keys = [];
    private Statement? _statement;
    private int _keyBytes;
    private int _batchRows = MostRows;
    private bool _hasFoundKeys;
    private long _total;

    /// <summary>Returns how many rows it changed.</summary>
    public async Task<long> RunAsync(CancellationToken token)
    {
        var tally = new QueryTally { Explains = false };
        var job = new SelectJob<byte[]>(
            [table], handles => FindKeys(handles[0]), () => new(table.Requester, ReadPoint.Latest, deadline: null),
            MayRestart: true);
        for (var isDone = false; !isDone;)
        {
            var after = tally.Last;
            try
            {
                await foreach (var key in (job with { After = after }).RunAsync(tally, token).ConfigureAwait(false))
                {
                    _keys.Add(key);
                    _hasFoundKeys = true;
                    if ((_keyBytes += key.Length) >= MostKeyBytes || _keys.Count >= _batchRows)
                    {
                        await CommitKeysAsync(token).ConfigureAwait(false);
                    }
                }

                isDone = true;
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.VersionTooOld && !tally.Last.Equals(after))
            {
                // The work has outlasted history, and goes on after the last key in a new snapshot.
            }
        }

        await CommitKeysAsync(token).ConfigureAwait(false);
        return _total;
    }

    private BoundSelect<byte[]> FindKeys(TableHandle handle)
    {
        var statement = StatementOn(handle);
        var query = new SelectQuery(statement.Table) { Where = statement.Where, Outputs = [new RowRead(0, RowPart.Key)] };
        var slot = SelectQuery.SlotsOf(query.Outputs)[0];
        return new(query, fields =>
        {
            var reader = new ByteReader(fields);
            return (byte[])slot.ReadForRow(ref reader)!;
        });
    }

    /// <summary>
    /// It is made again only for a new definition, so that a value such as the time is the same in every batch.
    /// </summary>
    private Statement StatementOn(TableHandle handle)
    {
        var now = handle.Description;
        return _statement?.Table.Ref == now.Ref ? _statement
            : !_hasFoundKeys || _statement!.Table.Id == now.Id ? _statement = StatementJob.Bind(handle, bind)
            : throw new ClusterDbException(
                ErrorCode.SchemaChanged, ErrorKind.Permanent,
                $"Table '{now.Name}' was replaced after {_total} rows were changed.");
    }

    private async Task CommitKeysAsync(CancellationToken token)
    {
        for (var done = 0; done < _keys.Count;)
        {
            // A commit that is on its way is not cancelled, so that the progress which was reported last is exact.
            token.ThrowIfCancellationRequested();
            byte[][] keys = [.. _keys.Skip(done).Take(_batchRows)];
            try
            {
                var result = await StatementJob.RunAsync(
                    table, tx: null, handle => StatementOn(handle) with { Keys = keys }, CancellationToken.None)
                    .ConfigureAwait(false);
                (done, _total) = (done + keys.Length, _total + result.Rows);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.TransactionTooLarge && keys.Length > 1)
            {
                _batchRows = Math.Max(keys.Length / 4, 1);
                continue;
            }

            progress?.Report(_total);
        }

        _keys.Clear();
        _keyBytes = 0;
    }
}
