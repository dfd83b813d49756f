using System.Text;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// A data folder that has a state but no identity yet, so that any node can take it, and copies of it are as good. The state is
/// made in a draft, beside which no node starts, and renaming the draft is the one step that completes the folder.
/// </summary>
internal static class RestoredFolder
{
    /// <summary>
    /// The log index that a restored state stands at. No log ever holds that entry, so a node that starts empty cannot catch up
    /// from the log, and is sent a snapshot.
    /// </summary>
    public const long Index = 1;

    private const string Draft = "restoring";
    private const string Origin = "restored";

    /// <summary>What a file system or an interrupted restore may have left.</summary>
    private static readonly string[] Harmless = ["lost+found", "lock", Draft, Origin, Origin + ".new"];

    /// <param name="path">The data folder.</param>
    /// <param name="makeState">
    /// Writes the state machine's files, durably, into an empty folder, and says what was restored. Only nodes that say the same
    /// found a cluster together.
    /// </param>
    public static void Create(string path, Func<string, string> makeState)
    {
        // Once so as to leave no lock file in somebody's folder, and again under that lock.
        CheckVacant(path);
        var isNew = !Directory.Exists(path);
        using var folder = new NodeFolder(path);
        CheckVacant(folder.Root);
        var draft = new DirectoryInfo(Path.Combine(folder.Root, Draft));
        try
        {
            // A draft that is there already stays, so that there is no moment at which a node would start here.
            PrivateFiles.CreateFolder(draft.FullName);
            Durable.SyncFolder(folder.Root);
            Array.ForEach(draft.GetDirectories(), old => old.Delete(recursive: true));
            Array.ForEach(draft.GetFiles(), old => old.Delete());
            var origin = makeState(draft.FullName);
            Durable.Replace(Path.Combine(folder.Root, Origin), Encoding.UTF8.GetBytes(origin));
            Directory.Move(draft.FullName, folder.StatePath);
        }
        catch
        {
            Undo(folder, isNew);
            throw;
        }

        Durable.SyncFolder(folder.Root);
        PrivateFiles.RestrictUnlessShared(folder.Root, _ => true);
    }

    public static bool IsAt(string path) => File.Exists(Path.Combine(path, Origin));

    /// <summary>What a folder without an identity was restored from, or empty.</summary>
    /// <exception cref="NodeRefusedException">The restore did not finish.</exception>
    public static string OriginOf(NodeFolder folder) =>
        Directory.Exists(Path.Combine(folder.Root, Draft))
            ? throw new NodeRefusedException($"A restore into {folder.Root} was interrupted. Run it again.")
            : Path.Combine(folder.Root, Origin) is var path && File.Exists(path) ? File.ReadAllText(path) : "";

    /// <summary>Where the log of a restored node starts, in the cluster that it is about to belong to.</summary>
    /// <exception cref="NodeRefusedException">It is no founder, so nobody has compared its state with the cluster's.</exception>
    public static LogBase Begin(NodeFolder folder, Guid clusterId, Membership founding)
    {
        if (founding.Find(folder.State.Incarnation) is null)
        {
            throw new NodeRefusedException(
                $"Node {folder.State.NodeId} was restored from a backup, but the nodes that it lists already belong to cluster "
                + $"{clusterId}. To join them, start it on an empty folder. To go back to the backup, restore every node.");
        }

        // The identity has said it long since. A node that lost its files later must not pass for a freshly restored one.
        File.Delete(Path.Combine(folder.Root, Origin));
        return new LogBase(Index, Term: 1, founding);
    }

    /// <exception cref="NodeRefusedException">There is something at that path.</exception>
    private static void CheckVacant(string path)
    {
        var names = Directory.Exists(path) ? Directory.GetFileSystemEntries(path).Select(Path.GetFileName).ToList() : [];
        if (File.Exists(path) || names.Except(Directory.Exists(Path.Combine(path, Draft)) ? Harmless : Harmless[..2]).Any())
        {
            throw new NodeRefusedException(
                $"{Path.GetFullPath(path)} is not an empty folder. A restore never overwrites anything: name a new one.");
        }
    }

    private static void Undo(NodeFolder folder, bool isNew)
    {
        File.Delete(Path.Combine(folder.Root, Origin));
        File.Delete(Path.Combine(folder.Root, Origin + ".new"));
        Durable.DeleteFolder(Path.Combine(folder.Root, Draft));
        folder.Dispose();
        File.Delete(Path.Combine(folder.Root, "lock"));
        if (isNew)
        {
            Directory.Delete(folder.Root);
        }
    }
}
