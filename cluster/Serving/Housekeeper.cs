using ClusterDb.Cluster.Coordination;
using ClusterDb.Replication;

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
        Subscriptions = new SubscriptionKeeper(store, options);
        (_versions, Leftovers) = (versions, new Leftovers(store, Subscriptions, options));
        (_store, _replica, _clock, _time) = (store, replica, new HistoryClock(store, options), options.Time);
        _timer = new PeriodicTimer(
            TimeSpan.FromMilliseconds(Math.Clamp(options.History.TotalMilliseconds / 10, 10, 1000)), options.Time);
        _loop = Detached.Run(RunAsync);
    }

    public Leftovers Leftovers { get; }

    public SubscriptionKeeper Subscriptions { get; }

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
        var forSubscriptions = Subscriptions.Refresh(_clock.DueHorizon);
        Leftovers.Refresh();
        if (!_replica.IsLeader)
        {
            return false;
        }

        await SucceedsAsync(_versions.RaiseIfDueAsync()).ConfigureAwait(false);
        foreach (var command in forSubscriptions)
        {
            await TrySendAsync(command.Build(CommitId.New(), _store.Version).Record).ConfigureAwait(false);
        }

        var swept = await TrySweepAsync().ConfigureAwait(false);
        var (horizon, index) = (Math.Min(_clock.DueHorizon(), _store.PinnedVersion), _store.AppliedIndex);
        var hasWork = horizon > _store.Horizon || _store.NeedsCleaning;
        if (!hasWork && !_store.Pins.AnyHasExpired(_time.GetUtcNow().UtcTicks))
        {
            return swept;
        }

        return await TrySendAsync(Store.CleanCommand(horizon)).ConfigureAwait(false)
            && (swept || (hasWork && _store.AppliedIndex > index));
    }

    /// <summary>Sends the next step of each long removal, and returns whether it made progress.</summary>
    private async Task<bool> TrySweepAsync()
    {
        var (version, sent) = (_store.Version, false);
        foreach (var (step, freesSpace) in PlanSteps())
        {
            if (!await TrySendAsync(step, freesSpace).ConfigureAwait(false))
            {
                break;
            }

            sent = true;
        }

        return sent && _store.Version > version;
    }

    private IEnumerable<(ReadOnlyMemory<byte> Step, bool FreesSpace)> PlanSteps()
    {
        foreach (var sweep in _store.PlanSweeps())
        {
            yield return (sweep, true);
        }

        if (_store.ClusterVersion == Command.FirstVersion)
        {
            yield break;
        }

        if (_store.Read(engine => RequestLedger.Plan(engine, ref _requestsForgottenBefore, _clock.DueRequests())) is { } forget)
        {
            yield return (forget, true);
        }

        // A purge writes rows anew, and so needs room before it frees any.
        if (_store.Read(ColumnPurge.Plan) is { } purge)
        {
            yield return (purge, false);
        }
    }

    private Task<bool> TrySendAsync(ReadOnlyMemory<byte> command, bool freesSpace = true) =>
        SucceedsAsync(_replica.SubmitAsync(command, freesSpace).AsTask());

    private async Task<bool> SucceedsAsync(Task commit)
    {
        try
        {
            // Yielding leaves the apply thread.
            await commit.WaitAsync(_stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            return true;
        }
        catch (ReplicationException)
        {
            // Whoever leads at the next tick tries again.
            return false;
        }
    }
}
