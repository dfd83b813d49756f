using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.History;

internal static class HistoryCommands
{
    public static Command Watch()
    {
        var (name, bounds) = (TableCommands.NameArgument(), new BoundOptions());
        var since = new TextOption("--since", "POINT", $"Start after {AsOf.Help}. [default: now]");
        var command = new ClientCommand("watch", "Print a table's changes as they are committed, until Ctrl-C.") { name, since };
        bounds.AddTo(command);
        return command.Runs(async call =>
        {
            var start = call.Arguments.GetValue(since) is { } text ? AsOf.Parse(new(since.Name, text)) : null;
            var database = await call.ConnectAsync();
            var table = await database.OpenTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            var after = start is null ? (long?)null : await start(database, call.Token);
            var watcher = await Watcher<Row>.OpenAsync(table, after, bounds.Narrow(new(), table, call).Bounds, call.Token);
            Output.Note($"Watching '{table.Name}' after version {watcher.Version}.");
            try
            {
                while (true)
                {
                    (await watcher.NextAsync(call.Token)).ForEach(change => Print(call, change));
                    call.Output.Flush();
                }
            }
            catch (OperationCanceledException)
            {
                // Ctrl-C is how a watch ends.
            }
        });
    }

    public static Command History()
    {
        var (name, key) = (TableCommands.NameArgument(), KeyCommands.KeyArgument());
        const string Description = "Print the versions of a row that are still kept, newest first.";
        return new ClientCommand("history", Description) { name, key }.Runs(async call =>
        {
            var table = await (await call.ConnectAsync()).OpenTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            var whole = KeyText.Whole(table, call.Arguments.GetRequiredValue(key));
            await foreach (var step in table.GetHistoryAsync(whole, call.Token))
            {
                call.Print(
                    json => HistoryJson.WriteMembers(json, step),
                    Line(step.Version, step.Time, step.Row is null ? "delete" : "put", step.Row));
            }
        });
    }

    private static void Print(ClientCall call, TableChange<Row> change) => call.Print(
        json => HistoryJson.WriteMembers(json, change),
        change.Rows.Select(each => Line(change.Version, change.Time, each.IsDeleted ? "delete" : "put", each.Row))
            .Concat(change.WasEmptied ? [Line(change.Version, change.Time, "emptied", row: null)] : []));

    private static string Line(long version, DateTimeOffset? time, string what, Row? row)
    {
        var stamp = time is null ? "-" : $"{time:yyyy-MM-dd'T'HH:mm:ss.fff'Z'}";
        return $"{version}  {stamp,-24}  {what,-6}  {row?.ToJson()}".TrimEnd();
    }
}
