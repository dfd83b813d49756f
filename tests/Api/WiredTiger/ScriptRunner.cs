using System.Globalization;
using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>Runs the lines that <c>driver.c</c> takes on ClusterDb, and words the results as it does.</summary>
internal sealed class ScriptRunner(Database db) : IDisposable
{
    private const string Ok = "ok";
    private const string NotFound = "WT_NOTFOUND";

    private readonly Dictionary<string, Table<Row>> _tables = [];
    private readonly Dictionary<long, Slot> _slots = [];
    private WriteTransaction? _tx;
    private Queue<string> _words = [];

    public List<string> Script { get; } = [];

    public List<string> Results { get; } = [];

    public async Task<string> RunAsync(string line)
    {
        Script.Add(line);
        _words = new(line.Split(' '));
        try
        {
            Results.Add(await CallAsync(Word()));
        }
        catch (ClusterDbException error)
        {
            Results.Add(ErrorPage.CounterpartOf(error.Code) ?? error.ToString());
        }

        return Results[^1];
    }

    public void Dispose() => _tx?.Dispose();

    private static string Show(Row row, string[] columns) => string.Concat(columns.Select(name => " " + row[name] switch
    {
        string text => Driver.Hex(text),
        byte[] bytes => Driver.Hex(bytes),
        var number => Convert.ToString(number, CultureInfo.InvariantCulture),
    }));

    private static async Task<string> DoneAsync(ValueTask call, Slot? shown = null)
    {
        await call;
        return shown?.Found(true) ?? Ok;
    }

    private static string Done(Action call)
    {
        call();
        return Ok;
    }

    private string Word() => _words.TryDequeue(out var word) ? word : "";

    private long Number() => long.Parse(Word(), CultureInfo.InvariantCulture);

    private byte[] Bytes() => Convert.FromHexString(Word()[1..]);

    private object Value(Column column) =>
        column.Type switch { ColumnType.String => Encoding.UTF8.GetString(Bytes()), ColumnType.Bytes => Bytes(), _ => Number() };

    private RowKey Key(Slot slot) => new([.. slot.Key.Select(name => Value(slot.Schema[name]))]);

    private Row NewRow(Slot slot, int skip = 0)
    {
        var row = new Row();
        foreach (var column in slot.Schema.Columns.Skip(skip))
        {
            row[column.Name] = Value(column);
        }

        return row;
    }

    private async Task<string> CallAsync(string call)
    {
        switch (call)
        {
            case "create":
                await CreateAsync(Word().Split(':'), Word());
                return Ok;
            case "begin":
                _tx = db.BeginWrite();
                return Ok;
            case "commit":
                await _tx!.CommitAsync();
                return Ok;
            case "rollback":
                return Done(_tx!.Dispose);
            case "open":
                _slots[Number()] = await OpenAsync(Word().Split(['(', ')']), ConfigValue.Parse(Word()));
                return Ok;
            case "duplicate":
                var (place, original) = (Number(), _slots[Number()]);
                _slots[place] = original with { Cursor = original.Cursor.Duplicate() };
                return Ok;
            default:
                return await CallAsync(call, _slots[Number()]);
        }
    }

    private async Task<string> CallAsync(string call, Slot slot) => call switch
    {
        "close" => Done(slot.Cursor.Dispose),
        "reset" => Done(slot.Cursor.Reset),
        "next" => slot.Found(await slot.Cursor.NextAsync()),
        "prev" => slot.Found(await slot.Cursor.PreviousAsync()),
        "search" => slot.Found(await slot.Cursor.SearchAsync(Key(slot))),
        "near" => await slot.Cursor.SearchNearAsync(Key(slot)) is { } side ? $"{slot.Found(true)} {side}" : NotFound,
        "current" => slot.Found(true),
        "compare" => $"{Ok} {slot.Cursor.CompareTo(_slots[Number()].Cursor)}",
        "equals" => $"{Ok} {(slot.Cursor.CompareTo(_slots[Number()].Cursor) == 0 ? 1 : 0)}",
        "insert" => await DoneAsync(slot.Cursor.InsertAsync(NewRow(slot))),
        "append" => $"{Ok} {await slot.Cursor.Append(NewRow(slot, skip: 1)).GetAsync()}",
        "update" => await DoneAsync(slot.Cursor.UpdateAsync(NewRow(slot)), slot),
        "removekey" => await DoneAsync(slot.Cursor.DeleteAsync(Key(slot))),
        "remove" => await DoneAsync(slot.Cursor.DeleteAsync()),
        "reserve" => await DoneAsync(slot.Cursor.ReserveAsync()),
        "modify" => await DoneAsync(slot.Cursor.ModifyAsync(slot.Values[0], Edits()), slot),
        _ => throw new ArgumentException(call),
    };

    private ByteEdit[] Edits() =>
        [.. Enumerable.Range(0, (int)Number()).Select(_ => new ByteEdit((int)Number(), (int)Number(), Bytes()))];

    private async Task CreateAsync(string[] uri, string config)
    {
        if (uri is ["index", var table, var index])
        {
            var columns = ConfigValue.Parse(config).Find("columns")!.Items.Select(item => item.Key);
            await db.CreateIndexAsync(_tables[table].Name, index, columns);
        }
        else
        {
            _tables[uri[1]] = await db.CreateTableAsync($"t{Guid.NewGuid():N}", TableSchema.Parse(config));
        }
    }

    private async Task<Slot> OpenAsync(string[] uriAndProjection, ConfigValue config)
    {
        var uri = uriAndProjection[0].Split(':');
        var (table, projection) = (_tables[uri[1]], uriAndProjection.ElementAtOrDefault(1)?.Split(','));
        var options = new CursorOptions
        {
            Index = uri.ElementAtOrDefault(2),
            Overwrite = config.Find("overwrite")?.AsBoolean() ?? true,
            ReadOnly = config.Find("readonly")?.AsBoolean() ?? false,
        };
        var key = options.Index is null
            ? table.Schema.Key
            : (await db.DescribeTableAsync(table.Name)).Indexes.Single(index => index.Name == options.Index).Columns;
        var cursor = projection is null
            ? await _tx!.OpenCursorAsync(table, options)
            : await _tx!.OpenProjectionAsync(table, key.Union(projection), options);
        return new(cursor, table.Schema, key, projection ?? [.. table.Schema.ColumnNames.Except(table.Schema.Key)]);
    }

    private sealed record Slot(Cursor<Row> Cursor, TableSchema Schema, IReadOnlyList<string> Key, string[] Values)
    {
        public string Found(bool found) => found ? Ok + Show(Cursor.Current, [.. Key, .. Values]) : NotFound;
    }
}
