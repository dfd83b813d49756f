using System.CommandLine;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Backup;

internal static class BackupCommand
{
    public static Command Create()
    {
        var file = new Argument<string?>("file")
        {
            Description = "A new file on this machine, or s3://bucket/name.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var flags = new BackupFlags();
        var since = new TextOption(
            "--since", "FILE", "An earlier backup: write only what has changed since. Keep both files in one folder.");
        var hold = new TextOption(
            "--hold", "TIME", "Keep all history for this long, up to 192h, so that an incremental backup can follow this one.");
        var release = new SwitchOption("--release-holds", "Take no backup, but end every hold now.");
        var command = new ClientCommand("backup", "Write one version of everything into a file, while the cluster goes on.")
        {
            file, since, hold, flags.Key, release,
        };
        return command.Runs(call =>
        {
            var options = new BackupOptions
            {
                Since = call.Arguments.GetValue(since) is var earlier and not ""
                    ? earlier
                    : throw new WrongCallException($"{since.Name} takes the name of a file."),
                Hold = call.Arguments.GetValue(hold) is { } text ? ReadHold(new(hold.Name, text)) : TimeSpan.Zero,
                KeyFile = flags.ReadKeyFile(call.Arguments),
            };
            return (call.Arguments.GetValue(file), call.Arguments.GetValue(release)) switch
            {
                (null, true) when options == new BackupOptions() => ReleaseAsync(call),
                (_, true) => throw new WrongCallException($"{release.Name} takes no file and no other option of a backup."),
                (null or "" or "-", _) => throw new WrongCallException("Name the file to write the backup into."),
                var (path, _) => RunAsync(call, path, options with { Store = BackupFlags.StoreFor(path) }),
            };
        });
    }

    private static TimeSpan ReadHold(Given given) =>
        Quantities.Duration.Read(given) is var time && time >= TimeSpan.FromSeconds(1) && time <= PinCommand.LongestHold
            ? time
            : throw given.Refuse("a time from 1s to 192h");

    private static async Task RunAsync(ClientCall call, string path, BackupOptions options)
    {
        var database = await call.ConnectAsync();
        BackupResult backup;
        using (var line = new ProgressLine($"Writing {path}"))
        {
            var progress = new Progress<long>(bytes => line.Report($"{bytes >> 20:N0} MiB"));
            backup = await database.BackupAsync(path, options with { Progress = progress }, call.Token);
        }

        var what = backup.SinceVersion is { } since ? $"the changes from version {since} to" : "version";
        call.Print(
            json =>
            {
                json.WriteString("file", path);
                json.WriteNumber("version", backup.Version);
                json.WriteNumberOrNull("sinceVersion", backup.SinceVersion);
                json.WriteNumber("bytes", backup.Bytes);
            },
            $"Backed up {what} {backup.Version} into {path} ({backup.Bytes:N0} bytes).");
    }

    private static async Task ReleaseAsync(ClientCall call)
    {
        await (await call.ConnectAsync()).ReleaseBackupHoldsAsync(call.Token);
        call.Print(json => json.WriteBoolean("released", true), "No backup holds history now. Make the next one a full one.");
    }
}
