using System.Text;

namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class RoundTripTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private static readonly string[] Texts =
    [
        "", " ", "  a ", "\ta\t", "a\nb", "a\rb", "a\r\nb", "\n", "\0", "a\0", "\"", "\"\"", "a\"b", "\"a\" b", "a,b;c|d",
        "=1+1", "'=1", "''=1", "'", "'a", " =1", "-", "+1", "@a", "\uFF1D1", "null", "\\N", "007", "1,234", "total", "sep=;",
        "\uFEFFa", "\u001A", "\u00A0", "\u2028", "é😀\U0001F422", "e\u0301", "{", "[{", "\\\"",
    ];

    private static readonly (string Type, object[] Values)[] Extremes =
    [
        ("bool", [true, false]),
        ("int8", [sbyte.MinValue, sbyte.MaxValue]),
        ("int16", [short.MinValue, short.MaxValue]),
        ("int32", [int.MinValue, int.MaxValue]),
        ("int64", [long.MinValue, long.MaxValue, 0L]),
        ("uint8", [byte.MaxValue]),
        ("uint16", [ushort.MaxValue]),
        ("uint32", [uint.MaxValue]),
        ("uint64", [ulong.MaxValue]),
        ("float32", [1.234f, float.NaN, -0f, float.Epsilon, float.MaxValue, float.NegativeInfinity, 0.1f]),
        ("float64", [1.234, double.NaN, -0d, double.Epsilon, double.MinValue, 1 / 0d, -1 / 0d, 0.1 + 0.2]),
        ("decimal", [123.456m, decimal.MaxValue, decimal.MinValue, 1e-28m, 1.500m, -7.9228162514264337593543950335m]),
        ("string", Texts),
        ("bytes", [.. "|+AA=|1234|true|AAoN/w==".Split('|').Select(Convert.FromBase64String)]),
        ("timestamp", [DateTime.MinValue, DateTime.MaxValue, new DateTime(2030, 1, 2).AddTicks(1)]),
        ("uuid", [Guid.Empty, Guid.AllBitsSet]),
    ];

    public static TheoryData<DataFormat> Formats => [DataFormat.Csv, DataFormat.Tsv, DataFormat.Json, DataFormat.JsonLines];

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task Every_type_comes_back_bit_for_bit(DataFormat format)
    {
        var columns =
            Extremes.SelectMany(column => new[] { $"{column.Type}:{column.Type}", $"={column.Type} \"or\" null:{column.Type}?" });
        var table = await Db.OpenTableAsync(await Db.DefineAsync($"id:int32,{string.Join(',', columns)}"));
        await table.PutManyAsync(Enumerable.Range(0, Texts.Length + 1).Select(id =>
        {
            var row = new Row { ["id"] = id };
            foreach (var (type, values) in Extremes)
            {
                (row[type], row[$"={type} \"or\" null"]) = (values[id % values.Length], values.ElementAtOrDefault(id));
            }

            return row;
        }));

        await AssertRoundTripAsync(table, format);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task Random_text_comes_back_even_as_the_only_column(DataFormat format)
    {
        var seed = Random.Shared.Next();
        TestContext.Current.TestOutputHelper!.WriteLine($"Seed {seed}");
        var random = new Random(seed);
        var table = await Db.OpenTableAsync(await Db.DefineAsync("total:string"));
        var texts = Enumerable.Range(0, 3000).Select(_ => string.Concat(random.GetItems(Texts, random.Next(5))));
        await table.PutManyAsync(texts.Select(text => new Row { ["total"] = text }));

        await AssertRoundTripAsync(table, format);
    }

    [Fact]
    public async Task No_cell_of_csv_begins_as_a_formula_does_but_numbers_stay_numbers()
    {
        var name = await Db.DefineAsync("id:int32,@text:string,real:float64?");
        await Db.ImportTextAsync(
            name, """{"id":-1,"@text":"=A1","real":"-Infinity"} {"id":2,"@text":"'+a"} {"id":3,"@text":" -a"}""");
        using var file = new MemoryStream();

        await Db.ExportAsync(name, file);

        Assert.Equal("id,'@text,real\n-1,'=A1,'-Infinity\n2,''+a,\n3,' -a,\n", Encoding.UTF8.GetString(file.ToArray()));
    }

    [Fact]
    public async Task A_file_is_replaced_only_by_a_whole_export_and_its_name_gives_format_and_table()
    {
        using var folder = new TempFolder();
        var (accounts, copy) = (await NewAccountsAsync(1, 2), NewName());
        var path = folder[$"{copy}.jsonl"];
        await File.WriteAllTextAsync(path, "old");
        using var stop = new CancellationTokenSource();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => Db.ExportAsync(accounts.Name, path, new() { Progress = new Meanwhile(stop.CancelAsync) }, stop.Token));
        Assert.Equal("old", await File.ReadAllTextAsync(Assert.Single(Directory.GetFiles(folder.Path))));

        await Db.ExportAsync(accounts.Name, path);
        await Db.ImportAsync(table: null, Assert.Single(Directory.GetFiles(folder.Path)), new() { Key = ["id"] });
        Assert.Equal("1|100 / 2|100", await Db.ShowAsync(copy));
    }

    private async Task AssertRoundTripAsync(Table<Row> table, DataFormat format)
    {
        var copy = await Db.CreateTableAsync(NewName(), table.Schema);
        using var file = new MemoryStream();
        await Db.ExportAsync(table.Name, file, new() { Format = format });
        file.Position = 0;

        await Db.ImportAsync(copy.Name, file);

        Assert.Equal(await table.StoredAsync(), await copy.StoredAsync());
    }
}
