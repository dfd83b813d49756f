using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.History;

internal static class CheckpointCommands
{
    public static Command Create() => new("checkpoint", "Keep a version readable, under a name, until it is dropped.")
    {
        Named("create", "Keep the database as it is now. No history is cleaned up until the checkpoint is dropped.", CreateAsync),
        new ClientCommand("list", "List the checkpoints, oldest first.").Runs(ListAsync),
        Named("drop", "Let go of a checkpoint.", DropAsync),
    };

    private static Command Named(string verb, string description, Func<ClientCall, Database, string, Task> run) =>
        new ClientCommand(verb, description).RunsOnName("The checkpoint's name.", run);

    private static async Task CreateAsync(ClientCall call, Database database, string name)
    {
        var version = await database.CreateCheckpointAsync(name, call.Token);
        call.Print(json => json.WriteNumber("version", version), $"Checkpoint '{name}' keeps version {version}.");
    }

    private static async Task ListAsync(ClientCall call)
    {
        var all = await (await call.ConnectAsync()).ListCheckpointsAsync(call.Token);
        var rows = all.Select(checkpoint => new[] { checkpoint.Name, $"{checkpoint.Version}", $"{checkpoint.CreatedAt:u}" });
        call.Print(
            json => json.WriteObjects("checkpoints", all, HistoryJson.WriteMembers),
            TextTable.Format(["NAME", "VERSION", "CREATED"], rows));
    }

    private static async Task DropAsync(ClientCall call, Database database, string name)
    {
        await database.DropCheckpointAsync(name, call.Token);
        call.Print(json => json.WriteString("dropped", name), $"Dropped checkpoint '{name}'.");
    }
}
