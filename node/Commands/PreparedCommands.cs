using System.Globalization;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

internal static class PreparedCommands
{
    public static Command Create() => new("prepared", "List and resolve prepared transactions.")
    {
        new ClientCommand("list", "List the prepared transactions, oldest first.").Runs(ListAsync),
        Named("commit", "Commit a prepared transaction. Repeating it is harmless.", CommitAsync),
        Named("rollback", "Roll a prepared transaction back. Repeating it is harmless.", RollBackAsync),
    };

    private static Command Named(string verb, string description, Func<ClientCall, Database, string, Task> run) =>
        new ClientCommand(verb, description).RunsOnName("The name that it was prepared under.", run);

    private static async Task ListAsync(ClientCall call)
    {
        var all = await (await call.ConnectAsync()).ListPreparedAsync(call.Token);
        var rows = all.Select(prepared => new[]
        {
            prepared.Name,
            prepared.PreparedAt.ToString("u", CultureInfo.InvariantCulture),
            $"{prepared.Version}",
            $"{prepared.Bytes}",
            string.Join(',', prepared.Tables),
        });
        call.Print(
            json => json.WriteObjects("prepared", all, (item, prepared) =>
            {
                item.WriteString("name", prepared.Name);
                item.WriteString("preparedAt", prepared.PreparedAt.UtcDateTime);
                item.WriteNumber("version", prepared.Version);
                item.WriteNumber("bytes", prepared.Bytes);
                item.WriteStrings("tables", prepared.Tables);
            }),
            TextTable.Format(["NAME", "SINCE", "VERSION", "BYTES", "TABLES"], rows));
    }

    private static async Task CommitAsync(ClientCall call, Database database, string name)
    {
        var version = await database.CommitPreparedAsync(name, call.Token);
        call.Print(
            json =>
            {
                json.WriteString("committed", name);
                json.WriteNumber("version", version);
            },
            $"Committed '{name}' at version {version}.");
    }

    private static async Task RollBackAsync(ClientCall call, Database database, string name)
    {
        await database.RollbackPreparedAsync(name, call.Token);
        call.Print(json => json.WriteString("rolledBack", name), $"Rolled back '{name}'.");
    }
}
