using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>Shorthand for importing text and reading back what it gave.</summary>
internal static class Exchanges
{
    public static MemoryStream Utf8(string text) => new(Encoding.UTF8.GetBytes(text));

    public static Task<ExchangeResult> ImportTextAsync(
        this Database db, string table, string text, ImportOptions? options = null) =>
        db.ImportAsync(table, Utf8(text), options);

    /// <summary>A new table with these columns, of which the first is the key.</summary>
    public static async Task<string> DefineAsync(this Database db, string columns)
    {
        var (name, parsed) = ($"t{Guid.NewGuid():N}", TypeParser.SplitDefinitions(columns).Select(Column.Parse).ToList());
        await db.CreateTableAsync(name, new TableSchema(parsed, parsed[0].Name));
        return name;
    }

    /// <summary>The rows, as in <c>1|Ann|null / 2|Bob|30</c>.</summary>
    public static async Task<string> ShowAsync(this Database db, string name)
    {
        var table = await db.OpenTableAsync(name);
        var rows = await table.ScanAsync().ToListAsync();
        return string.Join(" / ", rows.Select(row => string.Join(
            '|', row.Select(cell => cell.Value is null ? "null" : table.Schema[cell.Key].Codec.Format(cell.Value)))));
    }

    /// <summary>The rows with their very bits.</summary>
    public static async Task<List<string>> StoredAsync(this Table<Row> table) => await table.ScanAsync().Select(row =>
    {
        var stored = new ByteWriter();
        table.Handle.Description.Layout.Encode(row, stored, stored);
        return $"{row} {Convert.ToHexString(stored.Span)}";
    }).ToListAsync();

    /// <summary>CSV of <c>id,text</c> with rows of about a kilobyte, so that a few hundred fill a command.</summary>
    public static string Bulk(int first, int count) =>
        "id,text\n" + string.Concat(Enumerable.Range(first, count).Select(id => $"{id},{id}{new string('x', 1000)}\n"));

    public static async Task<long> CountAsync(this Database db, string name) =>
        await (await db.OpenTableAsync(name)).ScanAsync().LongCountAsync();

    public static async Task RefusedAsync(ErrorCode code, string message, Func<Task> import) =>
        Assert.Contains(message, (await Expect.ErrorAsync(code, import)).Message);
}

/// <summary>Runs something on the importer's or exporter's own thread, when it first reports progress.</summary>
internal sealed class Meanwhile(Func<Task> work) : IProgress<ExchangeProgress>
{
    private Func<Task>? _work = work;

    public void Report(ExchangeProgress value)
    {
        if (Interlocked.Exchange(ref _work, null) is { } once)
        {
            Task.Run(once).GetAwaiter().GetResult();
        }
    }
}
