using System.CommandLine;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

internal static class TableCommands
{
    public static Command Create() => new("table", "Create, describe, change and drop tables.")
    {
        CreateTable(),
        List(),
        Describe(),
        AlterCommands.Stats(),
        AlterCommands.Rename(),
        AlterCommands.Swap(),
        AlterCommands.AddColumn(),
        AlterCommands.RenameColumn(),
        AlterCommands.WidenColumn(),
        AlterCommands.RetireMember(),
        AlterCommands.DropColumn(),
        AlterCommands.Compact(),
        Expire(),
        Backup.RestoreTableCommand.Create(),
        AlterCommands.Truncate(),
        Drop(),
    };

    public static Argument<string> NameArgument() => new("table") { Description = "The table's name." };

    public static void PrintList(ClientCall call, IReadOnlyList<TableDescription> tables)
    {
        var rows = tables.Select(
            table => new[] { table.Name, string.Join(',', table.Schema.Key), string.Join(',', table.Schema.Columns) });
        call.Print(
            new TableListJson(tables.Select(table => TableJson.Of(table))), TextTable.Format(["TABLE", "KEY", "COLUMNS"], rows));
    }

    public static void PrintDescription(ClientCall call, TableDescription table)
    {
        var places = table.Schema.Key.Index().ToDictionary(key => key.Item, key => $"{key.Index + 1}");
        var rows = table.Schema.Columns.Select(
            column => new[] { column.Name, TypeText.WithDetails(column), places.GetValueOrDefault(column.Name, "-") });
        var indexes = table.Indexes.Count > 0 ? IndexCommands.Format(table).Prepend("") : [];
        call.Print(TableJson.Of(table), TextTable.Format(["COLUMN", "TYPE", "KEY"], rows).Concat(indexes));
    }

    private static Command CreateTable()
    {
        var name = NameArgument();
        var columns = new TextOption(
            "--columns",
            "NAME:TYPE,...",
            "Such as id:int64,name:string,age:int32. The types are bool, int8 to int64, uint8 to uint64, float32, "
            + "float64, decimal, string, bytes, timestamp, datetimeoffset, date, time, duration, uuid and json; "
            + "list<T>, map<K,V>, object{name:T,...} and oneof{name:object{...},...}; enum{Name=0,...} and flags{Name=1,...}. "
            + "Add ? to allow null, and =VALUE for a default. A serial key holds record numbers. "
            + "A time series is sequence<float64>, sequence<timestamp ordered> or sequence<int32 rle>.");
        var key = new TextOption("--key", "NAME,...", "The columns that identify and order the rows.");
        var config = new TextOption(
            "--definition",
            "TEXT",
            "In place of those two, WiredTiger's form: key_format=q,value_format=Si,columns=(id,name,age).");
        var expires = new TextOption("--expires", "COLUMN", "Delete each row once the time in this column has come.");
        return new ClientCommand("create", "Create a table. Repeating it is harmless.") { name, columns, key, config, expires }
            .Runs(async call =>
            {
                var given = call.Arguments;
                var schema = (given.GetValue(columns), given.GetValue(key), given.GetValue(config)) switch
                {
                    ({ } definitions, { } names, null) => new TableSchema(
                        TypeParser.SplitDefinitions(definitions).Select(Column.Parse),
                        names.Split(',', StringSplitOptions.TrimEntries)),
                    (null, null, { } definition) => TableSchema.Parse(definition),
                    _ => throw new WrongCallException($"Give either {columns.Name} and {key.Name}, or {config.Name}."),
                };
                var database = await call.ConnectAsync();
                var table = await database.CreateTableAsync(
                    given.GetRequiredValue(name), schema, given.GetValue(expires), call.Token);
                call.Print(TableJson.Of(table.Handle.Description), $"Table '{table.Name}' is ready.");
            });
    }

    private static Command List() => new ClientCommand("list", "List the tables.").Runs(async call =>
    {
        var database = await call.ConnectAsync();
        PrintList(call, await database.ListTablesAsync(call.Token));
    });

    private static Command Describe()
    {
        var name = NameArgument();
        return new ClientCommand("describe", "Show a table's columns, key and indexes.") { name }.Runs(async call =>
        {
            var database = await call.ConnectAsync();
            PrintDescription(call, await database.DescribeTableAsync(call.Arguments.GetRequiredValue(name), call.Token));
        });
    }

    private static Command Expire()
    {
        var name = NameArgument();
        var by = new TextOption(
            "--by", "COLUMN", "Delete each row once the time in this column has come, and past ones at once.");
        var off = new SwitchOption("--off", "Keep the rows from now on.");
        return new ClientCommand("expire", "Begin or end the expiry of a table's rows.") { name, by, off }.Runs(async call =>
        {
            var (table, column) = (call.Arguments.GetRequiredValue(name), call.Arguments.GetValue(by));
            if (column is null != call.Arguments.GetValue(off))
            {
                throw new WrongCallException($"Give either {by.Name} or {off.Name}.");
            }

            await (await call.ConnectAsync()).SetExpiryAsync(table, column, call.Token);
            call.Print(
                json => json.WriteString("expires", column),
                $"The rows of table '{table}' {(column is null ? "do not expire" : $"expire by '{column}'")}.");
        });
    }

    private static Command Drop()
    {
        var name = NameArgument();
        return new ClientCommand("drop", "Remove a table with all of its rows.") { name }.Runs(async call =>
        {
            var table = call.Arguments.GetRequiredValue(name);
            var database = await call.ConnectAsync();
            await database.DropTableAsync(table, call.Token);
            call.Print(json => json.WriteString("dropped", table), $"Dropped table '{table}'.");
        });
    }
}
