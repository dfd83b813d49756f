using System.CommandLine;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>The commands that name one row by its key.</summary>
internal static class KeyCommands
{
    public static Command Get()
    {
        var (source, key) = (new TableToRead(), KeyArgument());
        const string Description = "Print the row with a key, or exit with 1.";
        return new ClientCommand("get", Description) { source.Name, key, source.Snapshot.Consistency, source.Snapshot.AsOf }
            .Runs(async call =>
            {
                var table = await source.OpenAsync(call);
                var row = await table.GetAsync(KeyText.Whole(table, call.Arguments.GetRequiredValue(key)), call.Token);
                await RowPrinter.PrintAsync(
                    new[] { row ?? throw KeyText.NoSuchRow(table) }.ToAsyncEnumerable(), call.Output, call.Json);
            });
    }

    public static Command Delete()
    {
        var (name, key) = (TableCommands.NameArgument(), KeyArgument());
        return new ClientCommand("delete", "Delete the row with a key, if there is one.") { name, key }.Runs(async call =>
        {
            var database = await call.ConnectAsync();
            var table = await database.OpenTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            var version = await table.DeleteAsync(KeyText.Whole(table, call.Arguments.GetRequiredValue(key)), call.Token);
            call.Print(json => json.WriteNumber("version", version), $"As of version {version}, no row has that key.");
        });
    }

    public static Argument<string[]> KeyArgument() => new("key")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "One value for each column of the key. Put -- before values that look like options.",
    };
}
