using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Cluster.Backup;

/// <summary>
/// One node's scheduled backups in a folder that may hold anything else. A file is its own only if both its name and its header
/// say so, so a copy that someone made or renamed is never deleted.
/// </summary>
internal sealed partial class BackupShelf(string folder, Guid clusterId, int nodeId)
{
    private readonly string _prefix = $"{clusterId.ToString()[..8]}-node{nodeId}-";

    /// <summary>
    /// Makes the folder, or closes one that holds only backups. Where others may write, as nodes under other users do, it stays
    /// as it is: each file is private anyway.
    /// </summary>
    public void Prepare()
    {
        Durable.CreateFolder(folder);
        if (!OperatingSystem.IsWindows()
            && (File.GetUnixFileMode(folder) & (UnixFileMode.GroupWrite | UnixFileMode.OtherWrite)) == 0)
        {
            PrivateFiles.RestrictUnlessShared(folder, name => name.Contains(".backup", StringComparison.Ordinal));
        }
    }

    /// <summary>Oldest first. Versions cannot go back as a clock can.</summary>
    public List<BackupFile> List() =>
    [
        .. BackupReader.List(folder)
            .Where(file => file.Header.ClusterId == clusterId && file.Header.ScheduledBy == nodeId && HasOwnName(file.Path))
            .OrderBy(file => file.Header.Version)
            .ThenBy(file => file.Header.UtcTicks),
    ];

    public string NewPath(bool isFull) => Path.Combine(folder, string.Create(
        CultureInfo.InvariantCulture,
        $"{_prefix}{DateTime.UtcNow:yyyyMMdd'T'HHmmss.fff'Z'}-{(isFull ? "full" : "incr")}.backup"));

    /// <summary>Deletes what a node that was killed had not finished.</summary>
    public void DeleteDrafts()
    {
        foreach (var draft in Directory.GetFiles(folder, $"{_prefix}*{BackupWriter.DraftSuffix}"))
        {
            if (HasOwnName(draft[..^BackupWriter.DraftSuffix.Length]))
            {
                DeleteUnlessLocked(draft);
            }
        }
    }

    /// <summary>
    /// Deletes what is older than the newest full backups, unless a file that stays rests on it, be that someone else's. It goes
    /// from new to old, so whatever a crash leaves can still be restored.
    /// </summary>
    public void Prune(int keep)
    {
        var own = List();
        var oldestKept = own.Where(file => file.Header.IsFull).TakeLast(keep).FirstOrDefault();
        var doomed = own.TakeWhile(file => oldestKept is not null && file != oldestKept).Reverse().ToList();
        var all = BackupReader.List(folder).ToList();
        foreach (var file in doomed.Where(file => all.TrueForAll(other => other.Header.PreviousId != file.Header.Id)))
        {
            File.Delete(file.Path);
            all.Remove(file);
        }
    }

    /// <summary>A <see cref="BackupWriter"/> locks its draft for as long as it lives, in whichever process.</summary>
    private static void DeleteUnlessLocked(string draft)
    {
        try
        {
            File.OpenHandle(draft, FileMode.Open, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A draft that stays costs only space, and must not hold up the next backup.
        }
    }

    [GeneratedRegex(@"^\d{8}T\d{6}\.\d{3}Z-(full|incr)\.backup$")]
    private static partial Regex RestOfName();

    private bool HasOwnName(string path) => Path.GetFileName(path) is var name
        && name.StartsWith(_prefix, StringComparison.Ordinal) && RestOfName().IsMatch(name.AsSpan(_prefix.Length));
}
