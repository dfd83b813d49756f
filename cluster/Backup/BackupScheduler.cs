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
    private readonly ObjectStore _store;
    private readonly ILogger _logger;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _loop;

    public BackupScheduler(ClusterNode node, BackupSchedule schedule)
    {
        (_node, _logger) = (node, node.Supervisor.Settings.Replica.Logger);
        _store = ObjectStore.For(schedule.Folder, schedule.Store);
        _schedule = schedule with
        {
            Folder = _store.Resolve($"{schedule.Folder.TrimEnd('/')}/"),
            KeyFile = schedule.KeyFile is { } file ? Path.GetFullPath(file) : null,
        };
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
        var shelf = new BackupShelf(_store, _schedule.Folder, _node.Supervisor.ClusterId, nodeId, _stop.Token);
        while (!_node.Completion.IsCompleted)
        {
            try
            {
                await Task.Delay(TimeLeft(await shelf.ListAsync().ConfigureAwait(false)), _stop.Token).ConfigureAwait(false);
                var taken = await TakeAsync(shelf).ConfigureAwait(false);
                await shelf.PruneAsync(_schedule.Keep, taken).ConfigureAwait(false);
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

    private TimeSpan TimeLeft(List<BackupFile> own)
    {
        var age = own is [.., var newest] ? DateTime.UtcNow - newest.Header.Time : _schedule.Interval;
        return _schedule.Interval - new TimeSpan(Math.Clamp(age.Ticks, 0, _schedule.Interval.Ticks));
    }

    private async Task<string> TakeAsync(BackupShelf shelf)
    {
        // A backup that a kill cut short is still due, so this is soon enough.
        var own = await shelf.ListAsync().ConfigureAwait(false);
        await shelf.DeleteDraftsAsync().ConfigureAwait(false);
        if (own is [.., var newest] && BackupChain.Follow(newest, own) is { First.IsFull: true } chain
            && chain.Files.Count <= _schedule.Incrementals)
        {
            try
            {
                return await TakeAsync(shelf, newest).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code is ErrorCode.BackupChainBroken or ErrorCode.BackupUnreadable)
            {
                _logger.FullBackupInstead(error.Message);
            }
        }

        return await TakeAsync(shelf, since: null).ConfigureAwait(false);
    }

    private async Task<string> TakeAsync(BackupShelf shelf, BackupFile? since)
    {
        var path = shelf.NewPath(isFull: since is null);
        var options = new BackupOptions
        {
            Since = since?.Path,
            KeyFile = _schedule.KeyFile,
            Store = _schedule.Store,
            Hold = _schedule.Incrementals > 0 ? 2 * _schedule.Interval : TimeSpan.Zero,
            ScheduledBy = _node.Supervisor.NodeId,
        };
        var backup = await _node.Database.BackupAsync(path, options, _stop.Token).ConfigureAwait(false);
        _logger.BackedUp(backup.Version, path, backup.Bytes);
        return path;
    }
}
