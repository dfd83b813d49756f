namespace ClusterDb.Replication.Identity;

/// <summary>
/// A file that says that a recovery has steps left. It is written before the identity changes, and counts only while the folder
/// has the cluster id and the end of the log that it names.
/// </summary>
internal static class RecoveryMark
{
    public const string FileName = "recovering";

    public static bool IsIn(NodeFolder folder) => File.Exists(PathIn(folder));

    public static bool Matches(NodeFolder folder, long lastIndex) =>
        File.ReadAllBytes(PathIn(folder)).AsSpan().SequenceEqual(Content(folder.State.ClusterId, lastIndex));

    public static void Write(NodeFolder folder, Guid clusterId, long lastIndex) =>
        Durable.Replace(PathIn(folder), Content(clusterId, lastIndex));

    public static void Delete(NodeFolder folder)
    {
        File.Delete(PathIn(folder));
        Durable.SyncFolder(folder.Root);
    }

    private static byte[] Content(Guid clusterId, long lastIndex) =>
        System.Text.Encoding.ASCII.GetBytes(FormattableString.Invariant($"{clusterId} {lastIndex}\n"));

    private static string PathIn(NodeFolder folder) => Path.Combine(folder.Root, FileName);
}
