using System.Diagnostics;
using ClusterDb.Cluster.Running;
using ClusterDb.Replication;

namespace ClusterDb.Cluster.Admin;

/// <summary>
/// This node's share of verifications. Checks run one at a time on a thread of their own, and the last few are remembered
/// here, outside the engine, so that a report of damage outlives the rebuild that it sets off.
/// </summary>
internal sealed class ReplicaChecks(NodeSupervisor node)
{
    private const int MaxUnfinished = 4;
    private const int MaxRemembered = 16;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan TimeToReport = TimeSpan.FromSeconds(1);

    private readonly List<(Guid Id, Task<CheckReply> Result)> _checks = [];

    public async ValueTask<CheckReply> PollAsync(CheckRequest request, CancellationToken token)
    {
        try
        {
            return await FindOrBegin(request).WaitAsync(request.Wait, token).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            return new CheckReply(CheckState.Running);
        }
    }

    private CheckReply Check(NodeEngine engine, long version)
    {
        const string Operation = "Verifying the replica";
        var logger = node.Settings.Replica.Logger;
        try
        {
            // The digest comes first because it needs its version to stay pinned.
            logger.Progress(Operation, 0, 2);
            var digest = engine.Store.Digest(version);
            logger.Progress(Operation, 1, 2);
            engine.Store.VerifyChecksums();
            logger.Progress(Operation, 2, 2);
            return new CheckReply(CheckState.Sound, digest);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            // Failing closes the connection on which the report must travel. Until then, reads meet the same checksums.
            _ = Task.Delay(TimeToReport).ContinueWith(_ => engine.Replica.Fail(error), TaskScheduler.Default);
            return new CheckReply(error is IOException ? CheckState.Failed : CheckState.Damaged, error.Message);
        }
    }

    private Task<CheckReply> FindOrBegin(CheckRequest request)
    {
        lock (_checks)
        {
            if (_checks.Find(check => check.Id == request.Id).Result is { } known)
            {
                return known;
            }

            if (_checks.Count(check => !check.Result.IsCompleted) >= MaxUnfinished)
            {
                return Task.FromResult(
                    new CheckReply(CheckState.Failed, $"It has {MaxUnfinished} verifications in hand already."));
            }

            var previous = _checks.Count > 0 ? _checks[^1].Result : Task.CompletedTask;
            _checks.Add((request.Id, Task.Run(() => RunAsync(request.Version, previous))));
            _checks.RemoveRange(0, Math.Max(0, _checks.Count - MaxRemembered));
            return _checks[^1].Result;
        }
    }

    private async Task<CheckReply> RunAsync(long version, Task previous)
    {
        await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        try
        {
            var engine = await ReachAsync(version).ConfigureAwait(false);
            return await Task.Factory
                .StartNew(() => Check(engine, version), default, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.VersionTooOld)
        {
            return new CheckReply(CheckState.Failed, $"Version {version} left the history: its pin was not renewed in time.");
        }
        catch (Exception error) when (error is ClusterDbException or ObjectDisposedException)
        {
            return new CheckReply(
                CheckState.Failed, error is ClusterDbException ? error.Message : "It stopped during the check.");
        }
    }

    /// <summary>Waits until the version is applied here, through an election but not through a long catch-up.</summary>
    private async Task<NodeEngine> ReachAsync(long version)
    {
        var waitLimit = node.Settings.Replica.CallLimit * 2;
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(Pause).ConfigureAwait(false))
        {
            try
            {
                var engine = node.Serving;
                await engine.Data.CatchUpAsync(ReadPoint.At(version), default).ConfigureAwait(false);
                return engine;
            }
            catch (ClusterDbException error) when (waited.Elapsed < waitLimit
                && error.Code is ErrorCode.Unavailable or ErrorCode.VersionNotReached or ErrorCode.NoQuorum)
            {
                // Ask again.
            }
        }
    }
}
