using System.CommandLine;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>The commands under <c>table</c> that change or measure one that exists.</summary>
internal static class AlterCommands
{
    private delegate Task Alteration(Database database, string table, string argument, CancellationToken token);

    public static Command Rename() => Alter(
        new("rename", "Give a table another name."),
        new("new-name") { Description = "A name that no table has." },
        (database, table, name, token) => database.RenameTableAsync(table, name, token),
        (table, name) => ("renamed", name, $"Renamed table '{table}' to '{name}'."));

    public static Command Truncate() => Alter(
        new("truncate", "Remove all of a table's rows, and keep its columns and indexes."),
        argument: null,
        (database, table, _, token) => database.TruncateTableAsync(table, token),
        (table, _) => ("truncated", table, $"Truncated table '{table}'."));

    public static Command AddColumn() => Alter(
        new("add-column", "Add a nullable or sequence column. No row is rewritten."),
        new("column") { Description = "NAME:TYPE?, such as 'note:string?'." },
        (database, table, column, token) => database.AddColumnAsync(table, Column.Parse(column), token),
        (table, column) => ("added", Column.Parse(column).Name, $"Added column {Column.Parse(column)} to table '{table}'."));

    public static Command DropColumn() => Alter(
        new("drop-column", "Remove a column that is neither in the key nor in an index."),
        new("column") { Description = "The column's name." },
        (database, table, column, token) => database.DropColumnAsync(table, column, token),
        (table, column) => ("dropped", column, $"Dropped column '{column}' of table '{table}'."));

    public static Command Compact() => Alter(
        new("compact", "Have every node rewrite a table's files, in the background."),
        argument: null,
        (database, table, _, token) => database.CompactTableAsync(table, token),
        (table, _) => ("compacting", table, $"Every node is compacting table '{table}'."));

    public static Command Stats()
    {
        var name = TableCommands.NameArgument();
        return new ClientCommand("stats", "Show how many rows and bytes a table holds.") { name }.Runs(async call =>
        {
            var database = await call.ConnectAsync();
            var size = await database.GetTableStatisticsAsync(call.Arguments.GetRequiredValue(name), call.Token);
            string[] cells = [$"{size.Rows}", $"{size.Bytes}", size.IsEstimate ? "yes" : "no", $"{size.DiskBytes}"];
            call.Print(
                json =>
                {
                    json.WriteNumber("rows", size.Rows);
                    json.WriteNumber("bytes", size.Bytes);
                    json.WriteBoolean("estimated", size.IsEstimate);
                    json.WriteNumber("diskBytes", size.DiskBytes);
                },
                TextTable.Format(["ROWS", "BYTES", "ESTIMATED", "DISK BYTES"], [cells]));
        });
    }

    private static Command Alter(
        ClientCommand command,
        Argument<string>? argument,
        Alteration alter,
        Func<string, string, (string Member, string Value, string Line)> report)
    {
        var name = TableCommands.NameArgument();
        command.Add(name);
        if (argument is not null)
        {
            command.Add(argument);
        }

        return command.Runs(async call =>
        {
            var table = call.Arguments.GetRequiredValue(name);
            var given = argument is null ? "" : call.Arguments.GetRequiredValue(argument);
            var (member, value, line) = report(table, given);
            await alter(await call.ConnectAsync(), table, given, call.Token);
            call.Print(json => json.WriteString(member, value), line);
        });
    }
}
