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
        var columns = new TextOption(
            "--columns",
            "TERM,...",
            "What orders it, most significant first: columns, or terms such as Home.City, Lines[].Sku, words(Title), "
            + "'Price * Count' and 'Mail collate ignore_case'.")
        {
            Required = true,
        };
        var unique = new SwitchOption(
            "--unique", "Refuse two rows that agree in all of those terms. A null agrees with nothing.");
        const string Help = "Build an index while commits go on, and wait until it is ready. Repeating it is harmless.";
        return new ClientCommand("create", Help) { table, name, columns, unique }.Runs(async call =>
        {
            var (of, index) = (call.Arguments.GetRequiredValue(table), call.Arguments.GetRequiredValue(name));
            var database = await call.ConnectAsync();
            var schema = (await database.DescribeTableAsync(of, call.Token)).Schema;
            var terms = SplitTerms(call.Arguments.GetRequiredValue(columns), schema);
            var build = database.CreateIndexAsync(of, index, terms, call.Arguments.GetValue(unique), call.Token);
            await PolledProgress.ShowAsync($"Building {index}", build, async (line, token) =>
            {
                var size = await database.GetTableStatisticsAsync(of, token);
                var done = Math.Max(0, size.Rows - size.RowsToIndex);
                line.Report($"{(size.IsEstimate ? "about " : "")}{done:N0} rows", (double)done / size.Rows);
            });
            call.Print(json => json.WriteString("created", index), $"Index '{index}' of table '{of}' is ready.");
        });
    }

    /// <summary>Splits at the commas that are outside parentheses and quotes. A column's name may have those unmatched.</summary>
    private static List<string> SplitTerms(string list, TableSchema schema)
    {
        List<string> terms = [];
        var (start, depth, quote) = (0, 0, default(char?));
        foreach (var (at, letter) in list.Index())
        {
            if (letter == ',' && ((depth, quote) is (0, null) || schema.Find(list[start..at].Trim()) is not null))
            {
                terms.Add(list[start..at].Trim());
                (start, depth, quote) = (at + 1, 0, null);
            }

            quote = letter == quote ? null : quote ?? (letter is '\'' or '"' ? letter : null);
            depth += quote is not null ? 0 : letter == '(' ? 1 : letter == ')' ? -1 : 0;
        }

        return [.. terms, list[start..].Trim()];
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
