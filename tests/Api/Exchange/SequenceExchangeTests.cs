using System.Security.Cryptography;

namespace ClusterDb.Api.Tests;

/// <summary>On a node whose transactions hold less than one of the sequences.</summary>
public sealed class SequenceExchangeTests(SequenceExchangeTests.SmallNode node) : IClassFixture<SequenceExchangeTests.SmallNode>
{
    private const string Columns =
        "id:serial,name:string,x:sequence<float64>,t:sequence<timestamp ordered>,n:sequence<uint64 rle>";

    private const string Short = "id:int32,x:sequence<int32 ordered>,name:string?";

    private Database Db => node.Db;

    [Theory]
    [InlineData(DataFormat.Csv, false, false)]
    [InlineData(DataFormat.Tsv, true, false)]
    [InlineData(DataFormat.JsonLines, false, true)]
    [InlineData(DataFormat.Json, true, false)]
    [InlineData(DataFormat.Xml, false, false)]
    public async Task An_export_imports_again_as_equal_elements(DataFormat format, bool batch, bool renew)
    {
        var file = new MemoryStream();
        var copy = format == DataFormat.Xml ? $"t{Guid.NewGuid():N}" : await Db.DefineAsync(Columns);

        Assert.Equal(3, (await Db.ExportAsync(node.Source, file, new() { Format = format })).Rows);
        file.Position = 0;
        Assert.Equal(3, (await Db.ImportAsync(copy, file, new() { Batch = batch, RenewIds = renew })).Rows);
        Assert.Equal(await Db.ShowAsync(node.Source), await Db.ShowAsync(copy));
        Assert.Equal(await ElementsAsync(node.Source), await ElementsAsync(copy));
    }

    [Fact]
    public async Task One_long_array_is_cut_up_and_an_import_in_steps_goes_on_in_the_middle_of_it()
    {
        var name = await Db.DefineAsync(Short);
        var good = $"{{\"id\":1,\"x\":[{string.Join(',', Enumerable.Range(0, 200_000))}]}}\n";

        await Exchanges.RefusedAsync(
            ErrorCode.InvalidValue,
            "Line 2",
            () => Db.ImportTextAsync(name, good + """{"id":2,"x":[1.5]}""", new() { Batch = true }));
        var result = await Db.ImportTextAsync(name, good + """{"id":2}""", new() { Batch = true });

        Assert.Equal(1, result.ResumedRows);
        var slice = await (await Db.OpenTableAsync(name)).GetSequenceAsync<Row, int>(1, "x");
        Assert.True(Enumerable.Range(0, 200_000).SequenceEqual(await slice!.ToArrayAsync()));
    }

    [Theory]
    [InlineData("""{"id":1,"x":{"from":3,"elements":[7]}}""", "goes on from position 3, but has 2")]
    [InlineData("""{"id":2,"x":{"from":2,"elements":[7]}}""", "not those of the row before")]
    [InlineData("""{"id":1,"x":{"from":2,"elements":[7]},"name":"a"}""", "not those of the row before")]
    [InlineData("""{"id":1,"x":{"from":2,"elements":[1]}}""", "Line 2: Column 'x' is ordered")]
    [InlineData("""{"id":2,"x":{"length":2}}""", "Line 2, column 'x'")]
    [InlineData("""{"id":2,"x":5}""", "Line 2, column 'x'")]
    public async Task A_record_that_would_give_other_elements_is_refused_by_line(string second, string message)
    {
        var name = await Db.DefineAsync(Short);

        var error = await Assert.ThrowsAsync<ClusterDbException>(
            () => Db.ImportTextAsync(name, "{\"id\":1,\"x\":[1,2]}\n" + second));
        Assert.Contains(message, error.Message);
        Assert.Equal(0, await Db.CountAsync(name));
    }

    private async Task<string> ElementsAsync(string name)
    {
        var table = await Db.OpenTableAsync(name);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var (id, column) in from id in Enumerable.Range(1, 3) from column in "xtn" select (id, column))
        {
            var slice = await SequenceAccess.OpenAsync(table, id, $"{column}", codec: null, default);
            await foreach (var piece in slice!.ReadAsync(default))
            {
                hash.AppendData(piece.Span);
            }
        }

        return Convert.ToHexString(hash.GetCurrentHash());
    }

    public sealed class SmallNode : IAsyncLifetime
    {
        private readonly TempFolder _folder = new();
        private ClusterNode _node = null!;

        public Database Db => _node.Database;

        public string Source { get; private set; } = "";

        public async ValueTask InitializeAsync()
        {
            _node = await ClusterNode.StartAsync(
                _folder.Path, options: new() { Limits = new() { MaxTransactionBytes = 600_000 } });
            await _node.WaitUntilReadyAsync();
            var table = await Db.OpenTableAsync(Source = await Db.DefineAsync(Columns));
            double[] odd = [-1.234, double.NaN, -0d, double.Epsilon, double.NegativeInfinity, 0.1 + 0.2];
            DateTime[] times = [DateTime.MinValue, DateTime.UnixEpoch.AddTicks(1), DateTime.MaxValue];
            await table.AppendAsync(new() { ["name"] = "odd", ["x"] = odd, ["t"] = times, ["n"] = new[] { ulong.MaxValue } });
            await table.AppendAsync(new() { ["name"] = "long, \"too\"", ["t"] = times, ["n"] = new ulong[40_000] });
            await table.AppendAsync(new() { ["name"] = "" });
            for (var part = 0; part < 2; part++)
            {
                await table.AppendElementsAsync(2, "x", [.. Enumerable.Range(part, 40_000).Select(i => i / 7.0)]);
            }
        }

        public async ValueTask DisposeAsync()
        {
            await _node.DisposeAsync();
            _folder.Dispose();
        }
    }
}
