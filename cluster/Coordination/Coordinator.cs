using ClusterDb.Cluster.Serving;
using ClusterDb.Replication;

namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// One engine's share in what depends on time: rows that expire, leases and jobs. Clocks only decide when the leader proposes a
/// command. Each such command names the state that it was planned from, so one from a stalled or deposed leader does no harm.
/// </summary>
internal sealed class Coordinator : IAsyncDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    private readonly CancellationTokenSource _stop = new();
    private readonly Task[] _loops;

    public Coordinator(Replica replica, DataService data, DataServiceOptions options)
    {
        (Replica, Data, Options, Stopping) = (replica, data, options, _stop.Token);
        Clock = new QuorumClock(this);
        Jobs = new JobDealers(this);
        _loops = [Repeat(new LeaseReaper(this).StepAsync), Repeat(new Expirer(this).StepAsync)];
    }

    /// <summary>For commits that are made of rows which the store holds already, under whichever node's limits.</summary>
    public static DataLimits NoLimits { get; } = new()
    {
        MaxKeyBytes = DataLimits.KeyBytesCeiling,
        MaxRowBytes = DataLimits.RowBytesCeiling,
        MaxTransactionBytes = DataLimits.TransactionBytesCeiling,
    };

    public Replica Replica { get; }

    public DataService Data { get; }

    public Store Store => Data.Store;

    public DataServiceOptions Options { get; }

    public CancellationToken Stopping { get; }

    public QuorumClock Clock { get; }

    public JobDealers Jobs { get; }

    /// <exception cref="ClusterDbException">No outcome came.</exception>
    public async Task<Outcome> SubmitAsync(EncodedCommit commit, bool freesSpace)
    {
        try
        {
            foreach (var part in commit.Parts)
            {
                if (await SendAsync(part).ConfigureAwait(false) is { Succeeded: false } refusal)
                {
                    return refusal;
                }
            }

            return await SendAsync(commit.Record).ConfigureAwait(false);
        }
        catch (ReplicationException error)
        {
            throw DataService.Translate(error, ErrorCode.Unavailable);
        }

        // Yielding leaves the apply thread.
        async Task<Outcome> SendAsync(ReadOnlyMemory<byte> command) => Wire.Decode<Outcome>(
            await Replica.SubmitAsync(command, freesSpace).AsTask().ConfigureAwait(ConfigureAwaitOptions.ForceYielding));
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(_loops).ConfigureAwait(false);
    }

    /// <param name="step">Returns whether there is more to do at once.</param>
    private Task Repeat(Func<Task<bool>> step) => Detached.Run(async () =>
    {
        while (!Stopping.IsCancellationRequested)
        {
            try
            {
                if (await step().ConfigureAwait(false))
                {
                    continue;
                }
            }
            catch (Exception error) when (error is ClusterDbException or OperationCanceledException or ObjectDisposedException)
            {
                // Whoever leads at the next tick tries again.
            }
            catch (Exception error)
            {
                Replica.Fail(error);
                return;
            }

            await Task.Delay(Tick, Stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    });
}
