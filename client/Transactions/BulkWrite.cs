namespace ClusterDb.Client.Transactions;

/// <summary>
/// A transaction that reads nothing, and whose writes come from a source too large to keep. They gather in an ordinary
/// transaction, which <see cref="EndStep"/> now and then encodes onto the end of the commit and forgets. Replicas apply a
/// commit's writes in order, so the batches add up to what one transaction would have done, given <see cref="EarlierWrites"/>.
/// </summary>
internal sealed class BulkWrite
{
    private const int BatchBytes = 1 << 20;
    private const int BatchSteps = 16 << 10;

    private readonly Requester _requester;
    private readonly Stream? _overflow;
    private readonly CancellationToken _token;
    private readonly EarlierWrites _earlier;
    private readonly BulkAppends _appends = new();
    private readonly HashSet<TableHandle> _handles = [];
    private CommitBuilder? _commit;
    private int _steps;

    private BulkWrite(Requester requester, Stream? overflow, bool mayInsert, CancellationToken token)
    {
        (_requester, _overflow, _earlier, _token) = (requester, overflow, new(mayInsert), token);
        Batch = new(requester, deadline: null);
    }

    /// <summary>Takes any write but a put, an insert or an appended row. It is replaced by <see cref="EndStep"/>.</summary>
    public WriteTransaction Batch { get; private set; }

    public DataLimits Limits => _requester.Nodes.Limits;

    /// <summary>Whether it has no writes, and so commits nothing.</summary>
    public bool IsEmpty => _commit is null;

    /// <summary>The commit's version.</summary>
    public long Version { get; private set; }

    /// <summary>After the commit, the numbers of the appended rows in their order.</summary>
    public IEnumerable<long> RecordNumbers => _appends.Numbers;

    /// <summary>Fills a transaction and commits it. The timeout begins once it has been filled.</summary>
    /// <param name="requester">The way to the nodes.</param>
    /// <param name="fill">Makes the writes. It runs again if a table's definition turns out to have changed.</param>
    /// <param name="token">Cancels it.</param>
    /// <param name="overflow">Where to keep the encoded commit, in place of memory.</param>
    /// <param name="mayInsert">Whether any row is stored as one that must be new.</param>
    public static async Task<BulkWrite> RunAsync(
        Requester requester, Func<BulkWrite, Task> fill, CancellationToken token, Stream? overflow = null, bool mayInsert = false)
    {
        BulkWrite? filled = null;
        return await Rerun.UntilDoneAsync(fill, RunOnceAsync, requester.Start(token)).ConfigureAwait(false);

        async ValueTask<BulkWrite> RunOnceAsync(Func<BulkWrite, Task> fill, Deadline deadline)
        {
            if (filled is null)
            {
                var write = new BulkWrite(requester, overflow, mayInsert, token);
                await fill(write).ConfigureAwait(false);
                write.EncodeBatch(isLast: true);
                write._earlier.Clear();
                (filled, deadline) = (write, requester.Start(token));
            }

            try
            {
                await filled.CommitAsync(deadline).ConfigureAwait(false);
                return filled;
            }
            catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
            {
                var handles = filled._handles;
                filled = null;
                foreach (var handle in handles)
                {
                    await handle.LookUpAsync(deadline).ConfigureAwait(false);
                }

                throw TableHandle.Changed();
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.Conflict)
            {
                // Another transaction took the record numbers that this one had given to its rows.
                filled = null;
                throw;
            }
        }
    }

    /// <summary>As above, for writes that are made without waiting for anything.</summary>
    public static Task<BulkWrite> RunAsync(Requester requester, Action<BulkWrite> fill, CancellationToken token) => RunAsync(
        requester,
        write =>
        {
            fill(write);
            return Task.CompletedTask;
        },
        token);

    public void Store(Table<Row> table, Row row, bool mustBeNew)
    {
        _earlier.Recall(Batch, table, row, mustBeNew);
        if (mustBeNew)
        {
            Batch.Insert(table, row);
        }
        else
        {
            Batch.Put(table, row);
        }
    }

    /// <summary>Call it before any write, for each table that will be written by key after a row is appended to it.</summary>
    public Task ExpectWritesAfterAppendsAsync(Table<Row> table) => _appends.ReadMarkAsync(table.Handle, _token);

    public void Append(Table<Row> table, Row row) => _appends.Add(Batch, table, row);

    /// <summary>Call it between writes.</summary>
    public void EndStep()
    {
        if (++_steps < BatchSteps && Batch.Footprint!.Bytes < BatchBytes)
        {
            return;
        }

        _token.ThrowIfCancellationRequested();
        EncodeBatch(isLast: false);
        foreach (var table in Batch.Footprint!.Tables)
        {
            _earlier.Remember(table);
        }

        (Batch, _steps) = (new(_requester, deadline: null), 0);
    }

    private void EncodeBatch(bool isLast)
    {
        var footprint = Batch.Footprint!;
        _appends.EndBatch(footprint, isOnlyBatch: isLast && _commit is null);
        _handles.UnionWith(footprint.Handles);
        if (footprint.HasRequirements)
        {
            footprint.AddRequirementsTo(Commit());
        }

        foreach (var table in footprint.Tables)
        {
            table.FlushElements();
            if (table.HasWrites)
            {
                table.AddWritesTo(Commit());
            }
        }

        CommitBuilder Commit() => _commit ??= new(footprint.Limits, _overflow is null ? footprint.Capacity : 0, _overflow);
    }

    private async Task CommitAsync(Deadline deadline)
    {
        Batch = null!;
        Version = _commit is null
            ? await _requester.LatestVersionAsync(deadline).ConfigureAwait(false)
            : await Committer.CommitAsync(_requester, _commit.Build, readVersion: null, deadline, _appends.Committed)
                .ConfigureAwait(false);
    }
}
