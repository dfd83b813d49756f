using System.CommandLine;
using ClusterDb.Client;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Data;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.History;

internal static class HistoryCommands
{
    public static Command Watch()
    {
        var (name, bounds) = (TableCommands.NameArgument(), new BoundOptions());
        var since = new Option<string>(
            "--since")
        { HelpName = "POINT", Description = $"Start after {AsOf.Help}. [default: now]" };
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
        return new ClientCommand("history", "Print the versions of a row that are still kept, newest first.") { name, key }.Runs(async call =>
        {
            var table = await (await call.ConnectAsync()).OpenTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            await foreach (var step in table.GetHistoryAsync(KeyText.Whole(table, call.Arguments.GetRequiredValue(key)), call.Token))
            {
                call.Print(
                    json => HistoryJson.WriteMembers(json, step), Line(step.Version, step.Time, step.Row is null, step.Row));
            }
        });
    }

    public static Command Checkpoint() => new("checkpoint", "Keep a version readable, under a name, until it is dropped.")
    {
        Named("create", "Keep the database as it is now. No history is cleaned up until the checkpoint is dropped.", async (call, database, name) =>
        {
            var version = await database.CreateCheckpointAsync(name, call.Token);
            call.Print(json => json.WriteNumber("version", version), $"Checkpoint '{name}' keeps version {version}.");
        }),
        new ClientCommand("list", "List the checkpoints, oldest first.").Runs(async call =>
        {
            var all = await (await call.ConnectAsync()).ListCheckpointsAsync(call.Token);
            if (call.Json)
            {
                all.ToList().ForEach(each => call.Output.JsonObject(json => HistoryJson.WriteMembers(json, each)));
            }
            else
            {
                call.Output.Lines(TextTable.Format(["NAME", "VERSION", "CREATED"],
                    all.Select(each => new[] { each.Name, $"{each.Version}", $"{each.CreatedAt:u}" })));
            }
        }),
        Named("drop", "Let go of a checkpoint.", async (call, database, name) =>
        {
            await database.DropCheckpointAsync(name, call.Token);
            call.Print(json => json.WriteString("dropped", name), $"Checkpoint '{name}' is dropped.");
        }),
    };

    private static Command Named(string verb, string description, Func<ClientCall, Database, string, Task> run)
    {
        var name = new Argument<string>("name") { Description = "The checkpoint's name." };
        return new ClientCommand(verb, description) { name }.Runs(
            async call => await run(call, await call.ConnectAsync(), call.Arguments.GetRequiredValue(name)));
    }

    private static void Print(ClientCall call, TableChange<Row> change) => call.Print(
        json => HistoryJson.WriteMembers(json, change),
            change.Rows.Select(each => Line(change.Version, change.Time, each.IsDeleted, each.Row)));

    private static string Line(long version, DateTimeOffset? time, bool isDeleted, Row? row) =>
        $"{version}  {(time is null ? "-" : $"{time:yyyy-MM-dd'T'HH:mm:ss.fff'Z'}"),-24}  {(isDeleted ? "delete" : "put"),-6}  {row?.ToJson()}".TrimEnd();
}
