using System.CommandLine;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

internal static class IndexCommands
{
    public static Command Create() => new("index", "Create, list and drop a table's indexes.") { CreateIndex(), List(), Drop() };

    public static IEnumerable<string> Format(TableDescription table) => TextTable.Format(
        ["INDEX", "COLUMNS", "UNIQUE", "STATE"],
        table.Indexes.Select(index => new[]
        {
            index.Name, string.Join(',', index.Columns), index.IsUnique ? "yes" : "no", IndexJson.Word(index.State),
        }));

    private static Argument<string> NameArgument() => new("index") { Description = "The index's name." };

    private static Command CreateIndex()
    {
        var (table, name) = (TableCommands.NameArgument(), NameArgument());
        var columns = new TextOption("--columns", "NAME,...", "The columns that order it, most significant first.")
        {
            Required = true,
        };
        var unique = new SwitchOption(
            "--unique", "Refuse two rows that agree in all of those columns. A null agrees with nothing.");
        const string Help = "Build an index while commits go on, and wait until it is ready. Repeating it is harmless.";
        return new ClientCommand("create", Help) { table, name, columns, unique }.Runs(async call =>
        {
            var (of, index) = (call.Arguments.GetRequiredValue(table), call.Arguments.GetRequiredValue(name));
            var names = call.Arguments.GetRequiredValue(columns).Split(',', StringSplitOptions.TrimEntries);
            var database = await call.ConnectAsync();
            var build = database.CreateIndexAsync(of, index, names, call.Arguments.GetValue(unique), call.Token);
            await PolledProgress.ShowAsync($"Building {index}", build, async (line, token) =>
            {
                var size = await database.GetTableStatisticsAsync(of, token);
                var done = Math.Max(0, size.Rows - size.RowsToIndex);
                line.Report($"{(size.IsEstimate ? "about " : "")}{done:N0} rows", (double)done / size.Rows);
            });
            call.Print(json => json.WriteString("created", index), $"Index '{index}' of table '{of}' is ready.");
        });
    }

    private static Command List()
    {
        var name = TableCommands.NameArgument();
        return new ClientCommand("list", "List a table's indexes.") { name }.Runs(async call =>
        {
            var database = await call.ConnectAsync();
            var table = await database.DescribeTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            call.Print(new IndexListJson(IndexJson.All(table)), Format(table));
        });
    }

    private static Command Drop()
    {
        var (table, name) = (TableCommands.NameArgument(), NameArgument());
        return new ClientCommand("drop", "Remove an index, or end its build.") { table, name }.Runs(async call =>
        {
            var index = call.Arguments.GetRequiredValue(name);
            var database = await call.ConnectAsync();
            await database.DropIndexAsync(call.Arguments.GetRequiredValue(table), index, call.Token);
            call.Print(json => json.WriteString("dropped", index), $"Dropped index '{index}'.");
        });
    }
}
