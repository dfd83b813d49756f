using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Cluster.Backup;

/// <summary>
/// One node's scheduled backups in a folder that may hold anything else. A file is its own only if both its name and its header
/// say so, so a copy that someone made or renamed is never deleted.
/// </summary>
/// <param name="store">Where the folder is.</param>
/// <param name="folder">Resolved, and with its last separator.</param>
/// <param name="clusterId">The node's cluster.</param>
/// <param name="nodeId">The node.</param>
/// <param name="token">Cancelled when it stops.</param>
internal sealed partial class BackupShelf(ObjectStore store, string folder, Guid clusterId, int nodeId, CancellationToken token)
{
    private readonly string _start = $"{folder}{clusterId.ToString()[..8]}-node{nodeId}-";
    private readonly BackupFiles _files = new(store, token);

    /// <summary>Oldest first. Versions cannot go back as a clock can.</summary>
    public async Task<List<BackupFile>> ListAsync()
    {
        store.Prepare(folder);
        return OwnOf(await _files.ListAsync(folder).ConfigureAwait(false));
    }

    public string NewPath(bool isFull) => string.Create(
        CultureInfo.InvariantCulture, $"{_start}{DateTime.UtcNow:yyyyMMdd'T'HHmmss.fff'Z'}-{(isFull ? "full" : "incr")}.backup");

    /// <summary>Deletes what a node that was killed had not finished.</summary>
    public Task DeleteDraftsAsync() => store.DeleteDraftsAsync(_start, HasOwnName, token);

    /// <summary>
    /// Deletes what is older than the newest full backups, unless a file that stays rests on it, be that someone else's. It goes
    /// from new to old, so whatever a crash leaves can still be restored.
    /// </summary>
    /// <param name="keep">How many full backups.</param>
    /// <param name="justTaken">It stays whatever the headers of others claim, since only it is known to be whole.</param>
    public async Task PruneAsync(int keep, string justTaken)
    {
        var all = await _files.ListAsync(folder).ConfigureAwait(false);
        var own = OwnOf(all);
        var oldestKept = own.Where(file => file.Header.IsFull).TakeLast(keep).FirstOrDefault();
        var doomed = own.TakeWhile(file => oldestKept is not null && file != oldestKept && file.Path != justTaken).Reverse();
        foreach (var file in doomed.Where(file => all.TrueForAll(other => other.Header.PreviousId != file.Header.Id)))
        {
            await store.DeleteAsync(file.Path, token).ConfigureAwait(false);
            all.Remove(file);
        }
    }

    [GeneratedRegex(@"^\d{8}T\d{6}\.\d{3}Z-(full|incr)\.backup$")]
    private static partial Regex RestOfName();

    private List<BackupFile> OwnOf(List<BackupFile> all) =>
    [
        .. all.Where(file => file.Header.ClusterId == clusterId && file.Header.ScheduledBy == nodeId && HasOwnName(file.Path))
            .OrderBy(file => file.Header.Version)
            .ThenBy(file => file.Header.UtcTicks),
    ];

    private bool HasOwnName(string path) =>
        path.StartsWith(_start, StringComparison.Ordinal) && RestOfName().IsMatch(path.AsSpan(_start.Length));
}
