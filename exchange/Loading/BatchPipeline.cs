namespace ClusterDb.Exchange.Loading;

/// <summary>Fills one batch while a few others are being committed. Only with a depth of 1 do they commit in order.</summary>
internal sealed class BatchPipeline(Requester requester, int batchBytes, int depth, CancellationToken token)
{
    // What an ImportStep takes at most, unless it publishes tables.
    private const int StepBytes = 256;

    private readonly int _maxBytes = Math.Min(batchBytes, requester.Nodes.Limits.MaxTransactionBytes) - StepBytes;
    private readonly Queue<(Task<long> Commit, int Rows)> _sent = [];
    private RowBatch _batch = new(requester);

    /// <summary>The rows that are known to be committed.</summary>
    public long StoredRows { get; private set; }

    public long Version { get; private set; }

    public bool IsEmpty => _batch.IsEmpty;

    public bool HasRoomFor(ImportRow row) => _batch.HasRoomFor(row, _maxBytes);

    public void Add(TableDescription table, ImportRow row) => _batch.Add(table, row);

    public async Task SendAsync(ImportStep step)
    {
        await WaitAsync(depth - 1).ConfigureAwait(false);
        _sent.Enqueue((_batch.SendAsync(step, token), _batch.Count));
        _batch = new RowBatch(requester, Math.Max(_maxBytes, 0) + StepBytes);
    }

    /// <summary>Waits until no more than that many batches are under way.</summary>
    public async Task WaitAsync(int left = 0)
    {
        while (_sent.Count > left)
        {
            var (commit, rows) = _sent.Dequeue();
            try
            {
                Version = Math.Max(Version, await commit.ConfigureAwait(false));
                StoredRows += rows;
            }
            catch
            {
                await SettleAsync().ConfigureAwait(false);
                throw;
            }
        }
    }

    /// <summary>Waits for all that is under way, and returns the first refusal instead of throwing it.</summary>
    public async Task<ClusterDbException?> SettleAsync()
    {
        try
        {
            await WaitAsync().ConfigureAwait(false);
            return null;
        }
        catch (Exception error) when (error is ClusterDbException or OperationCanceledException or ObjectDisposedException)
        {
            return error as ClusterDbException;
        }
    }
}
