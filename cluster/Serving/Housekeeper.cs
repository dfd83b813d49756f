using ClusterDb.Model;
using ClusterDb.Replication;
using ClusterDb.Storage;
using ClusterDb.Transport;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// On the leader, sends the commands that no client does: it raises the cluster version, moves the horizon, and has removed what
/// nobody can read any more. With nothing to do it writes nothing.
/// </summary>
internal sealed class Housekeeper : IAsyncDisposable
{
    private readonly Store _store;
    private readonly IReplica _replica;
    private readonly VersionGate _versions;
    private readonly HistoryClock _clock;
    private readonly TimeProvider _time;
    private readonly PeriodicTimer _timer;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _loop;
    private long _requestsForgottenBefore;

    public Housekeeper(Store store, IReplica replica, VersionGate versions, DataServiceOptions options)
    {
        (_versions, Leftovers) = (versions, new Leftovers(store, options));
        (_store, _replica, _clock, _time) = (store, replica, new HistoryClock(store, options), options.Time);
        _timer = new PeriodicTimer(
            TimeSpan.FromMilliseconds(Math.Clamp(options.History.TotalMilliseconds / 10, 10, 1000)), options.Time);
        _loop = Detached.Run(RunAsync);
    }

    public Leftovers Leftovers { get; }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        _timer.Dispose();
        await _loop.ConfigureAwait(false);
    }

    private async Task RunAsync()
    {
        try
        {
            while (!_stop.IsCancellationRequested)
            {
                if (!await TryCleanAsync().ConfigureAwait(false))
                {
                    await _timer.WaitForNextTickAsync().ConfigureAwait(false);
                }
            }
        }
        catch (Exception error) when (error is OperationCanceledException or ObjectDisposedException)
        {
            // The node is stopping.
        }
        catch (Exception error)
        {
            _replica.Fail(error);
        }
    }

    /// <summary>Returns whether it made progress, so that there may be more to do at once.</summary>
    private async Task<bool> TryCleanAsync()
    {
        _clock.Observe();
        Leftovers.Refresh();
        if (!_replica.IsLeader)
        {
            return false;
        }

        var swept = await TrySweepAsync().ConfigureAwait(false);
        var (horizon, index) = (Math.Min(_clock.DueHorizon(), _store.PinnedVersion), _store.AppliedIndex);
        var hasWork = horizon > _store.Horizon || _store.NeedsCleaning;
        if (!hasWork && !_store.Pins.AnyHasExpired(_time.GetUtcNow().UtcTicks))
        {
            return swept;
        }

        try
        {
            // Yielding leaves the apply thread.
            await _replica.SubmitAsync(Store.CleanCommand(horizon), freesSpace: true).AsTask()
                .WaitAsync(_stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            return swept || (hasWork && _store.AppliedIndex > index);
        }
        catch (ReplicationException)
        {
            // Whoever leads at the next tick tries again.
            return false;
        }
    }

    /// <summary>Sends the next step of each long removal, and returns whether it made progress.</summary>
    private async Task<bool> TrySweepAsync()
    {
        try
        {
            await _versions.RaiseIfDueAsync().WaitAsync(_stop.Token).ConfigureAwait(false);
            var (steps, version) = (_store.PlanSweeps().Concat(_store.Read(PlanSteps)).ToArray(), _store.Version);
            foreach (var step in steps)
            {
                await _replica.SubmitAsync(step, freesSpace: true).AsTask()
                    .WaitAsync(_stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            }

            return steps.Length > 0 && _store.Version > version;
        }
        catch (ReplicationException)
        {
            return false;
        }
    }

    private IEnumerable<ReadOnlyMemory<byte>> PlanSteps(Engine engine)
    {
        ReadOnlyMemory<byte>?[] steps = engine.ClusterVersion == Command.FirstVersion
            ? []
            : [RequestLedger.Plan(engine, ref _requestsForgottenBefore, _clock.DueRequests()), ColumnPurge.Plan(engine)];
        return steps.OfType<ReadOnlyMemory<byte>>();
    }
}
