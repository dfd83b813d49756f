using System.CommandLine;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>The commands under <c>table</c> that change or measure one that exists.</summary>
internal static class AlterCommands
{
    private delegate Task Alteration(Database database, string table, string[] given, CancellationToken token);

    public static Command Rename() => Alter(
        new("rename", "Give a table another name."),
        [new("new-name") { Description = "A name that no table has." }],
        (database, table, given, token) => database.RenameTableAsync(table, given[0], token),
        (table, given) => ("renamed", given[0], $"Renamed table '{table}' to '{given[0]}'."));

    public static Command Swap() => Alter(
        new("swap", "Give two tables each other's names, at one version."),
        [new("other-table") { Description = "The other table's name." }],
        (database, table, given, token) => database.SwapTablesAsync(table, given[0], token),
        (table, given) => ("swapped", given[0], $"Swapped tables '{table}' and '{given[0]}'."));

    public static Command Truncate() => Alter(
        new("truncate", "Remove all of a table's rows, and keep its columns and indexes."),
        [],
        (database, table, _, token) => database.TruncateTableAsync(table, token),
        (table, _) => ("truncated", table, $"Truncated table '{table}'."));

    public static Command AddColumn() => Alter(
        new("add-column", "Add a column that is nullable, has a default, or is a sequence. No row is rewritten."),
        [new("column") { Description = "NAME:TYPE, such as 'note:string?' or 'tier:int32=1'." }],
        (database, table, given, token) => database.AddColumnAsync(table, Column.Parse(given[0]), token),
        (table, given) => ("added", Column.Parse(given[0]).Name, $"Added column {Column.Parse(given[0])} to table '{table}'."));

    public static Command RenameColumn() => Alter(
        new("rename-column", "Rename a column or a nested member. Programs that use the old name go on working."),
        [PathArgument(), new("new-name") { Description = "The new name, without a path." }],
        (database, table, given, token) => database.RenameColumnAsync(table, given[0], given[1], token),
        (table, given) => ("renamed", given[1], $"Renamed '{given[0]}' of table '{table}' to '{given[1]}'."));

    public static Command WidenColumn() => Alter(
        new("widen-column", "Give a column or a nested member a wider whole-number type, or allow null. No row is rewritten."),
        [PathArgument(), new("type") { Description = "Such as int64 or 'string?'. A lone '?' allows null and keeps the type." }],
        (database, table, given, token) => database.WidenColumnAsync(table, given[0], given[1], token),
        (table, given) => ("widened", given[0], $"Widened '{given[0]}' of table '{table}'."));

    public static Command RetireMember() => Alter(
        new("retire-member", "Give up the values of a nested member. Classes that lack it then discard them when they write."),
        [new("member") { Description = "A path such as 'Lines[].Note'." }],
        (database, table, given, token) => database.RetireMemberAsync(table, given[0], token),
        (table, given) => ("retired", given[0], $"Retired '{given[0]}' of table '{table}'."));

    public static Command DropColumn() => Alter(
        new("drop-column", "Remove a column that is neither in the key nor in an index."),
        [new("column") { Description = "The column's name." }],
        (database, table, given, token) => database.DropColumnAsync(table, given[0], token),
        (table, given) => ("dropped", given[0], $"Dropped column '{given[0]}' of table '{table}'."));

    public static Command Compact() => Alter(
        new("compact", "Have every node rewrite a table's files, in the background."),
        [],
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
            call.Print(TableSizeJson.Of(size), TextTable.Format(["ROWS", "BYTES", "ESTIMATED", "DISK BYTES"], [cells]));
        });
    }

    private static Argument<string> PathArgument() =>
        new("column") { Description = "A column's name, or a path such as Address.Street or 'Lines[].Count'." };

    private static Command Alter(
        ClientCommand command,
        Argument<string>[] arguments,
        Alteration alter,
        Func<string, string[], (string Member, string Value, string Line)> report)
    {
        var name = TableCommands.NameArgument();
        command.Add(name);
        Array.ForEach(arguments, command.Add);
        return command.Runs(async call =>
        {
            var table = call.Arguments.GetRequiredValue(name);
            var given = Array.ConvertAll(arguments, call.Arguments.GetRequiredValue);
            var (member, value, line) = report(table, given);
            await alter(await call.ConnectAsync(), table, given, call.Token);
            call.Print(json => json.WriteString(member, value), line);
        });
    }
}
