using System.CommandLine;
using ClusterDb.Cluster.Backup;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Backup;

internal static class RestoreCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("file") { Description = BackupFlags.Chain };
        var data = new TextOption("--data", "DIR", "The node's folder: missing or empty.");
        var flags = new BackupFlags();
        var check = new SwitchOption("--check", "Only check the files, and say what they cover.");
        var json = new SwitchOption("--json", "Print one JSON object.");
        var command = new Command("restore", "Make a data folder of a backup. Run it for each node of a new cluster.")
        {
            file, data, flags.AsOfPoint, flags.Key, check, json,
        };
        command.SetAction((parsed, token) =>
        {
            var (path, folder) = (parsed.GetRequiredValue(file), parsed.GetValue(data));
            var options = flags.ReadRestoreOptions(parsed, path);
            return (parsed.GetValue(check), folder) is (true, null) or (false, [_, ..])
                ? RunAsync(path, folder, options, parsed.GetValue(json), token)
                : throw new WrongCallException($"Give either {data.Name} DIR, to restore, or {check.Name}.");
        });
        return command;
    }

    private static async Task RunAsync(string path, string? folder, RestoreOptions options, bool asJson, CancellationToken token)
    {
        BackupChain chain;
        long version;
        using (var line = new ProgressLine($"{(folder is null ? "Checking" : "Restoring")} {path}"))
        {
            var progress = new Progress<double>(done => line.Report("", done));
            var restoration = new Restoration(path, options with { Progress = progress }, token);
            (chain, version) = await (folder is null ? restoration.CheckAsync() : restoration.RunAsync(folder));
        }

        using var output = new Output();
        if (asJson)
        {
            output.JsonObject(json =>
            {
                json.WriteNumber("version", version);
                json.WriteString("clusterId", chain.Last.ClusterId);
                json.WriteNumber("oldestVersion", chain.First.Version);
                json.WriteNumber("newestVersion", chain.Last.Version);
                json.WriteNumber("files", chain.Files.Count);
            });
        }
        else if (folder is null)
        {
            output.Lines(TextTable.Format(["FILE", "KIND", "VERSION", "TAKEN"], chain.Files.Select(each => new[]
            {
                Path.GetFileName(each.Path), each.Header.IsFull ? "full" : "incremental", $"{each.Header.Version}",
                $"{each.Header.Time:O}",
            })));
            output.Lines("", $"The backup of cluster {chain.Last.ClusterId} is sound, and would restore version {version}.");
        }
        else
        {
            output.Lines(
                $"Restored version {version} into {folder}.",
                "Users, tokens and rights are as they were at that version: repeat any revocation made since.",
                "Restore the same for every node of the new cluster, and then serve them as usual.");
        }
    }
}
