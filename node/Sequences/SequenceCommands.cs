using System.Text;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Sequences;

internal static class SequenceCommands
{
    private delegate IAsyncEnumerable<Row> Reader(SequenceQuery query, Table<Row> table, RowKey key, CancellationToken token);

    public static Command Create() => new("sequence", "Append to, read and aggregate the sequence columns of a row.")
    {
        Append(),
        Read(
            "read",
            "Print a line for each position.",
            (query, table, key, token) => query.ElementsAsync(table, key, token),
            (SequenceQuery.Window, "N", "In place of each number, the average of the N that end with it.")),
        Read(
            "summary",
            "Print each column's count, sum, minimum, maximum and average.",
            (query, table, key, token) => query.SummariesAsync(table, key, token)),
    };

    private static Command Append()
    {
        var (name, key) = (TableCommands.NameArgument(), KeyCommands.KeyArgument());
        var elements = new TextOption(
            "--elements", "JSON", $"Such as '{SequenceAppend.Example}'. Or - to read that from standard input.")
        {
            Required = true,
        };
        const string Description = "Add elements to a row's sequences, all or none.";
        return new ClientCommand("append", Description) { name, key, elements }.Runs(async call =>
        {
            var database = await call.ConnectAsync();
            var table = await database.OpenTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            var text = call.Arguments.GetRequiredValue(elements);
            var (requester, row) = (database.Requester, KeyText.Whole(table, call.Arguments.GetRequiredValue(key)));
            var input = text == "-" ? Console.OpenStandardInput() : new MemoryStream(Encoding.UTF8.GetBytes(text));
            var reader = new JsonTextReader(input, requester.Nodes.Limits);
            var root = JsonPart.Of(await reader.ReadToEndAsync().WaitAsync(call.Token));
            var commit = await BulkWrite.RunAsync(requester, write => SequenceAppend.AddAll(write, table, row, root), call.Token);
            var version = commit.Version;
            call.Print(json => json.WriteNumber("version", version), $"Appended at version {version}.");
        });
    }

    private static Command Read(
        string name, string description, Reader read, params (string Name, string Value, string Help)[] more)
    {
        var (source, key) = (new TableToRead(), KeyCommands.KeyArgument());
        var options = SequenceQuery.Options.Concat(more).ToDictionary(
            option => option.Name,
            option => new TextOption($"--{option.Name}", option.Value, option.Help));
        var command = new ClientCommand(name, description) { source.Name, key };
        options.Values.Concat([source.Snapshot.Consistency, source.Snapshot.AsOf]).ToList().ForEach(command.Add);
        return command.Runs(async call =>
        {
            var query = new SequenceQuery(
                option => call.Arguments.GetValue(options[option]) is { } text ? new Given(options[option].Name, text) : null);
            var table = await source.OpenAsync(call);
            var rows = read(query, table, KeyText.Whole(table, call.Arguments.GetRequiredValue(key)), call.Token);
            await RowPrinter.PrintAsync(rows, call.Output, call.Json);
        });
    }
}
