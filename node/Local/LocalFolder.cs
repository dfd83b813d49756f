using System.Text.Json;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Local;

/// <summary>
/// The folder of a local cluster: a folder and a log for each node, and a file that records the layout. That file stays
/// locked while the cluster runs.
/// </summary>
internal sealed class LocalFolder(string root, FileStream record, LocalLayout layout) : IDisposable
{
    public string Root => root;

    public LocalLayout Layout => layout;

    /// <summary>Takes the folder, once it is certain that the layout suits it and that the ports are free.</summary>
    public static LocalFolder Open(string root, int? size, int? basePort)
    {
        var path = Path.Combine(root, "local.json");
        var record = File.Exists(path) ? Lock(root, path, FileMode.Open) : null;
        try
        {
            var kept = record is { Length: > 0 } ? Read(record) : null;
            var layout = new LocalLayout(
                size ?? (kept ?? LocalLayout.Default).Size, basePort ?? (kept ?? LocalLayout.Default).BasePort);
            Check(root, layout, kept);
            if (kept is null)
            {
                Directory.CreateDirectory(root);
                record ??= Lock(root, path, FileMode.CreateNew);
                JsonSerializer.Serialize(record, new { size = layout.Size, basePort = layout.BasePort });
                record.Flush(flushToDisk: true);
            }

            PrivateFiles.RestrictUnlessShared(
                root, name => name is "local.json" or "certs" || name.StartsWith("node-", StringComparison.Ordinal));
            return new(root, record!, layout);
        }
        catch
        {
            record?.Dispose();
            throw;
        }
    }

    public string DataOf(int nodeId) => Path.Combine(root, $"node-{nodeId}");

    public string LogOf(int nodeId) => $"{DataOf(nodeId)}.log";

    public void Dispose() => record.Dispose();

    // The nodes store their addresses and their number, so kept data works with one layout only.
    private static void Check(string root, LocalLayout layout, LocalLayout? kept)
    {
        layout.CheckRanges();
        if (kept is not null && kept != layout)
        {
            throw new WrongCallException(
                $"{root} holds a cluster made with --size {kept.Size} --base-port {kept.BasePort}. "
                + "Use those, or another --data folder.");
        }

        if (layout.PortTrouble() is { } trouble)
        {
            var advice = kept is null ? "Choose other ports with --base-port." : $"The cluster in {root} needs that port.";
            throw new CommandException($"{trouble} {advice}");
        }
    }

    private static FileStream Lock(string root, string path, FileMode mode)
    {
        try
        {
            return new FileStream(path, mode, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            throw new CommandException($"The data folder {root} is in use by another local cluster.");
        }
    }

    private static LocalLayout Read(FileStream record)
    {
        try
        {
            return JsonSerializer.Deserialize<LocalLayout>(record, JsonSerializerOptions.Web) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new CommandException(
                $"{record.Name} is damaged. Delete it, and give the --size and --base-port of the first run.");
        }
    }
}
