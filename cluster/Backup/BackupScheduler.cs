using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Backup;

/// <summary>
/// Takes a node's scheduled backups. The folder is its only memory, so a restart neither repeats a backup nor puts one off. No
/// failure here stops the node.
/// </summary>
internal sealed class BackupScheduler : IAsyncDisposable
{
    private static readonly TimeSpan TimeToRetry = TimeSpan.FromMinutes(1);

    private readonly ClusterNode _node;
    private readonly BackupSchedule _schedule;
    private readonly ILogger _logger;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _loop;

    public BackupScheduler(ClusterNode node, BackupSchedule schedule)
    {
        (_node, _logger) = (node, node.Supervisor.Settings.Replica.Logger);
        _schedule = schedule with { Folder = Path.GetFullPath(schedule.Folder) };
        _loop = Detached.Run(RunAsync);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await _loop.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RunAsync()
    {
        await _node.WaitUntilReadyAsync(_stop.Token).ConfigureAwait(false);
        var nodeId = _node.Supervisor.NodeId;
        var shelf = new BackupShelf(_schedule.Folder, _node.Supervisor.ClusterId, nodeId);
        while (!_node.Completion.IsCompleted)
        {
            try
            {
                await Task.Delay(TimeLeft(shelf), _stop.Token).ConfigureAwait(false);
                await TakeAsync(shelf).ConfigureAwait(false);
                shelf.Prune(_schedule.Keep);
                _node.Supervisor.BackupProblem = null;
            }
            catch (Exception error) when (!_stop.IsCancellationRequested)
            {
                var isExpected = error is ClusterDbException or IOException or UnauthorizedAccessException;
                _node.Supervisor.BackupProblem = $"The scheduled backup of node {nodeId} failed. {error.Message}";
                _logger.BackupFailed(error.Message, isExpected ? null : error);
                var pause = _schedule.Interval < TimeToRetry ? _schedule.Interval : TimeToRetry;
                await Task.Delay(pause, _stop.Token).ConfigureAwait(false);
            }
        }
    }

    private TimeSpan TimeLeft(BackupShelf shelf)
    {
        shelf.Prepare();
        var age = shelf.List() is [.., var newest] ? DateTime.UtcNow - newest.Header.Time : _schedule.Interval;
        return _schedule.Interval - new TimeSpan(Math.Clamp(age.Ticks, 0, _schedule.Interval.Ticks));
    }

    private async Task TakeAsync(BackupShelf shelf)
    {
        // A backup that a kill cut short is still due, so this is soon enough.
        shelf.DeleteDrafts();
        if (shelf.List() is [.., var newest] own && BackupChain.Follow(newest, own) is { First.IsFull: true } chain
            && chain.Files.Count <= _schedule.Incrementals)
        {
            try
            {
                await TakeAsync(shelf, newest).ConfigureAwait(false);
                return;
            }
            catch (ClusterDbException error) when (error.Code is ErrorCode.BackupChainBroken or ErrorCode.BackupUnreadable)
            {
                _logger.FullBackupInstead(error.Message);
            }
        }

        await TakeAsync(shelf, since: null).ConfigureAwait(false);
    }

    private async Task TakeAsync(BackupShelf shelf, BackupFile? since)
    {
        var path = shelf.NewPath(isFull: since is null);
        var options = new BackupOptions
        {
            Since = since?.Path,
            Hold = _schedule.Incrementals > 0 ? 2 * _schedule.Interval : TimeSpan.Zero,
            ScheduledBy = _node.Supervisor.NodeId,
        };
        var backup = await _node.Database.BackupAsync(path, options, _stop.Token).ConfigureAwait(false);
        _logger.BackedUp(backup.Version, path, backup.Bytes);
    }
}
