using ClusterDb.Replication;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// On the leader, drives the builds of indexes. It has one step in the log at a time, so commits pass between any two.
/// Where a build stands is replicated state, so the next leader simply carries on.
/// </summary>
internal sealed class IndexBuilder : IAsyncDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly Store _store;
    private readonly IReplica _replica;
    private readonly ILogger _logger;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _loop;
    private long _nextReportMs;

    public IndexBuilder(Store store, IReplica replica, ILogger logger)
    {
        (_store, _replica, _logger) = (store, replica, logger);
        _loop = Detached.Run(RunAsync);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await _loop.ConfigureAwait(false);
    }

    private async Task RunAsync()
    {
        try
        {
            while (true)
            {
                await _store.BuildsPending.WaitAsync(_stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                _stop.Token.ThrowIfCancellationRequested();
                if (!_replica.IsLeader || !await TryStepAsync().ConfigureAwait(false))
                {
                    await Task.Delay(Pause, _stop.Token).ConfigureAwait(false);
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

    /// <summary>Seldom, because the estimate reads as many rows as a few steps do.</summary>
    private void ReportProgress()
    {
        if (Environment.TickCount64 < _nextReportMs)
        {
            return;
        }

        _nextReportMs = Environment.TickCount64 + TimeSpan.MillisecondsPerSecond;
        try
        {
            foreach (var (table, index, done, left) in _store.Read(BuildProgress.Measure))
            {
                var operation = $"Building index '{index}' of table '{table}'";
                _logger.Progress(operation, done, done + left);
            }
        }
        catch (ClusterDbException)
        {
            // The horizon passed the estimate's snapshot. The next will do.
        }
    }

    /// <summary>Takes one step of every build, and returns whether any got further.</summary>
    private async Task<bool> TryStepAsync()
    {
        var advanced = false;
        ReportProgress();
        try
        {
            foreach (var step in _store.PlanBuildSteps())
            {
                // Yielding leaves the apply thread.
                var outcome = await _replica.SubmitAsync(step.ToCommand(), freesSpace: false).AsTask()
                    .WaitAsync(_stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                advanced |= Wire.Decode<Outcome>(outcome).Succeeded && !step.Unbuilt.IsEmpty;
            }

            return advanced;
        }
        catch (ReplicationException)
        {
            // Whoever leads after the pause tries again.
            return false;
        }
    }
}
