namespace ClusterDb.Client.Transactions;

/// <summary>
/// The rows that a <see cref="BulkWrite"/> appends. The commit numbers them, unless a later write names a key above the table's
/// highest (its mark): they are then numbered here, as in any transaction, so that the write meets them.
/// </summary>
internal sealed class BulkAppends
{
    private readonly Dictionary<int, long> _marks = [];

    // The table of each appended row; and the tables that the commit numbers, in the order of the receipt's numbers.
    private readonly List<int> _appended = [];
    private readonly List<int> _numberedByCommit = [];
    private readonly List<RecordNumber> _lastBatch = [];
    private long[] _firstNumbers = [];

    /// <summary>After the commit, the numbers of the appended rows in their order.</summary>
    public IEnumerable<long> Numbers
    {
        get
        {
            var next = _numberedByCommit.Zip(_firstNumbers).ToDictionary();
            foreach (var (place, table) in _appended.Index())
            {
                yield return next.ContainsKey(table) ? next[table]++ : _lastBatch[place].Value;
            }
        }
    }

    public async Task ReadMarkAsync(TableHandle handle, CancellationToken token)
    {
        var (requester, table) = (handle.Requester, handle.Description);
        var version = await requester.LatestVersionAsync(requester.Start(token)).ConfigureAwait(false);
        _marks[table.Id] = await requester.LastRecordNumberAsync(table, version, token).ConfigureAwait(false);
    }

    public void Add(WriteTransaction batch, Table<Row> table, Row row)
    {
        var description = table.Handle.Description;
        _lastBatch.Add(batch.Append(table, row));
        _appended.Add(description.Id);
        if (_marks.TryGetValue(description.Id, out var mark))
        {
            batch.Footprint!.Of(table.Handle, description).Deferred.Appends.Settle(mark, needsNumbers: false);
        }
    }

    public void EndBatch(Footprint batch, bool isOnlyBatch)
    {
        foreach (var table in batch.Tables)
        {
            var id = table.Description.Id;
            if (_marks.TryGetValue(id, out var mark))
            {
                table.Deferred.Appends.Settle(mark, needsNumbers: false);
                CheckOrder(table, mark, isOnlyBatch);
            }

            if (table.AwaitsNumbers && !_numberedByCommit.Contains(id))
            {
                _numberedByCommit.Add(id);
            }
        }

        if (!isOnlyBatch)
        {
            _lastBatch.Clear();
        }
    }

    public void Committed(long[] firstNumbers) => _firstNumbers = firstNumbers;

    // Earlier batches are encoded already, so their rows cannot be numbered any more. And a repeated request is answered from the
    // first one's receipt, which holds only the numbers that the commit gave.
    private void CheckOrder(TableFootprint table, long mark, bool isOnlyBatch)
    {
        var reachesAppends = table.Deferred.Appends.AreNumbered || (_numberedByCommit.Contains(table.Description.Id)
            && table.Writes.Select(write => write.Key).Concat(table.Deferred.EditedKeys)
                .Any(key => RecordNumbers.NumberOf(key) > mark));
        if (reachesAppends && (!isOnlyBatch || KeyedRequest.Current is not null))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidRequest,
                $"After an append to table '{table.Description.Name}', a transaction "
                + (isOnlyBatch ? "with an idempotency key" : "of over 16,384 writes or 1 MiB")
                + " cannot write a key above the table's highest. Put that write before the appends.");
        }
    }
}
