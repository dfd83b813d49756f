using System.CommandLine;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Backup;

internal static class RestoreTableCommand
{
    public static Command Create()
    {
        var table = new Argument<string>("table") { Description = "The table's name in the backup." };
        var file = new Argument<string>("file") { Description = BackupFlags.Chain };
        var newName = new TextOption("--as", "NAME", "The name that it gets, which no table may have. [default: its own]");
        var flags = new BackupFlags();
        var command = new ClientCommand("restore", "Create a table in the running cluster, as a backup has it.")
        {
            table, file, newName, flags.AsOfPoint, flags.Key,
        };
        return command.Runs(async call =>
        {
            var (source, path) = (call.Arguments.GetRequiredValue(table), call.Arguments.GetRequiredValue(file));
            var (name, options) = (call.Arguments.GetValue(newName) ?? source, flags.ReadRestoreOptions(call.Arguments, path));
            var database = await call.ConnectAsync();
            long rows;
            using (var line = new ProgressLine($"Restoring {source}"))
            {
                options = options with { Progress = new Progress<double>(done => line.Report("", done)) };
                rows = await ClusterNode.RestoreTableAsync(path, source, database, name, options, call.Token);
            }

            call.Print(
                json =>
                {
                    json.WriteString("table", name);
                    json.WriteNumber("rows", rows);
                },
                $"Restored table '{name}' with {rows:N0} {(rows == 1 ? "row" : "rows")}.");
        });
    }
}
