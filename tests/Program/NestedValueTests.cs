using System.Text;
using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>
/// A table with nested, enum, date and time columns and with defaults, through each way in and out of the program.
/// </summary>
public sealed class NestedValueTests(SharedCluster cluster)
{
    private const string Columns = "day:date,state:enum{New=0,Paid=1,Gone=-1},at:time?,took:duration=01:00:00,"
        + "sent:datetimeoffset?,may:flags<uint8>{Read=1,Write=2}=Read,extra:json?,"
        + "lines:list<object{sku:string was(code),count:int8=1}>=[],prices:map<enum{Eur=0},decimal>?,"
        + "pay:oneof{card:object{last:string},cash:object{}}?,tree:object{kids:list<parent<2>>}?,"
        + "note:string?=\"a,b\" was(remark),ticks:sequence<int32>";

    private const string Sparse = """{"day":"2030-02-01","state":"new","lines":[{"code":"y"}]}""";

    private static readonly string Full = """
        {"day":"2030-01-31","state":"Paid","at":"13:30:00","took":"-2.00:00:00.5000000","sent":"2030-01-31T12:00:00-05:30",
        "may":"Read, Write","extra":{"a":[1.50,"é\n"]},"lines":[{"sku":"=x","count":2}],"prices":{"Eur":9.90},
        "pay":{"$type":"card","last":"4242"},"tree":{"kids":[{"kids":[]}]},"note":null,"ticks":{"length":0}}
        """.ReplaceLineEndings("");

    private static readonly string Filled = """
        {"day":"2030-02-01","state":"New","at":null,"took":"01:00:00","sent":null,"may":"Read","extra":null,
        "lines":[{"sku":"y","count":1}],"prices":null,"pay":null,"tree":null,"note":"a,b","ticks":{"length":0}}
        """.ReplaceLineEndings("");

    private static readonly string[] Both = [Full, Filled];

    private static IEnumerable<string> Definitions => TypeParser.SplitDefinitions(Columns);

    private static string Rows => $"[{Full.Replace("""{"length":0}""", "[]", StringComparison.Ordinal)},{Sparse}]";

    [Fact]
    public async Task Http_takes_and_shows_them()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("nested_http", Definitions, "day", "state");
        var version = (await http.SendAsync("POST", rows, Rows)).Json().GetProperty("version").GetInt64();
        static string RowIn(JsonElement json) => json.GetProperty("row").GetRawText();

        Assert.Equal(Both, (await http.GetAsync(rows)).Lines());
        Assert.Equal(Both[0], RowIn((await http.GetAsync($"{rows}/2030-01-31/Paid")).Json()));
        Assert.Equal([Filled], (await http.GetAsync($"{rows}?after=2030-01-31&after=paid")).Lines());
        Assert.Equal([Filled], (await http.GetAsync($"{rows}?where=state%3DNew+and+pay+is+null")).Lines());
        (await http.SendAsync("POST", rows, $"[{Sparse},{Sparse.Replace("\"y\"", "1", StringComparison.Ordinal)}]"))
            .AssertProblem(400, "invalid_value", "Row 2: Column 'lines[].sku' (string)");

        const string Edit = """{"table":"nested_http","key":["2030-02-01","New"],""";
        Task<Reply> WriteAsync(string rest) => http.SendAsync("POST", "/v1/transactions", $$"""{"writes":[{{Edit}}{{rest}}}]}""");
        (await WriteAsync(""" "op":"append_to","column":"remark","value":"!" """)).Json();
        (await WriteAsync(""" "op":"append_to","column":"lines","value":[] """)).AssertProblem(400, "invalid_value", "'lines'");
        (await WriteAsync(""" "op":"increment","column":"took","by":1 """)).AssertProblem(400, "invalid_value", "is no number");
        Assert.Equal(
            [Filled.Replace("a,b", "a,b!", StringComparison.Ordinal), Filled],
            (await http.GetAsync("/v1/tables/nested_http/history/2030-02-01/New")).Lines()
                .Select(line => RowIn(JsonElement.Parse(line))));
        Assert.Equal(Both, (await http.GetAsync($"{rows}?asOf={version}")).Lines());

        var changes = http.Url($"/v1/tables/nested_http/changes?since={version - 1}");
        using var events = new StreamReader(await http.Client.GetStreamAsync(changes));
        string? line;
        while ((line = await events.ReadLineAsync()) is not ['d', ..])
        {
            Assert.NotNull(line);
        }

        Assert.Equal(Both, JsonElement.Parse(line["data: ".Length..]).GetProperty("rows").EnumerateArray().Select(RowIn));
        var described = await http.GetAsync("/v1/tables/nested_http");
        Assert.Contains("""{"name":"note","type":"string?","default":"a,b","formerNames":["remark"]}""", described.Body);
        Assert.Equal(described.Body, (await http.SendAsync("PUT", "/v1/tables/nested_http", described.Body)).Body);
        var copy = described.Body.Replace("nested_http", "nested_http2", StringComparison.Ordinal);
        Assert.Equal(copy, (await http.SendAsync("PUT", "/v1/tables/nested_http2", copy)).Body);
    }

    [Fact]
    public async Task Http_takes_large_values_whole_and_refuses_larger_ones_by_the_limit()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync(
            "nested_large", ["id:int32", "v:list<float64>?", "m:map<string,bytes>?", "j:json?"], "id");
        static string Zeros(int count) => $"[{string.Join(',', Enumerable.Repeat(0, count))}]";
        var text = string.Concat(Enumerable.Repeat("aé€\\n", 20_000));
        var row =
            $$$"""{"id":1,"v":{{{Zeros(50_000)}}},"m":{"{{{text}}}":"{{{new string('A', 40_000)}}}"},"j":{"k":"{{{text}}}"}}""";

        (await http.SendAsync("POST", rows, row)).Json();

        Assert.Equal([row], (await http.GetAsync(rows)).Lines());
        Task<Reply> PutAsync(string value) => http.SendAsync("POST", rows, $$"""{"id":2,"v":{{value}}}""");
        (await PutAsync(Zeros(500_000)))
            .AssertProblem(413, "row_too_large", "Column 'v' takes the row over the limit of 1048576");
        (await PutAsync(Zeros(50_000)[..^1] + ",x]")).AssertProblem(400, "invalid_request", "at byte 100014");
        (await PutAsync(new string('[', 50_000) + new string(']', 50_000))).AssertProblem(400, "invalid_value", "'v[]'");
        (await http.SendAsync("POST", rows, $$"""{"id":2,"j":{{new string('[', 50_000)}}{{new string(']', 50_000)}}}"""))
            .AssertProblem(400, "invalid_value", "48 levels");
    }

    [Fact]
    public async Task The_command_line_takes_shows_and_queries_them()
    {
        var node = await cluster.FollowerAsync();
        await FillAsync(node, "nested_cli");
        Task<Ended> ScanAsync(params string[] options) => node.RunAsync(["scan", "nested_cli", "--json", .. options]);

        var shown = (await node.RunAsync("get", "nested_cli", "2030-01-31", "Paid")).Lines()[1];
        Assert.All(["  Paid  ", "  Read, Write  ", """  [{"sku":"=x","count":2}]  """], cell => Assert.Contains(cell, shown));
        Assert.Contains(
            (await node.RunAsync("table", "describe", "nested_cli")).Lines(),
            line => line.Contains("list<object{sku:string was(code),count:int8=1}>=[]", StringComparison.Ordinal));
        Assert.Equal(
            [Both[0]],
            (await ScanAsync(
                "--where",
                "state in (Paid, 'Gone') and may = 'Read, Write' and at > '9:00' and took < '00:00:00' and lines != null "
                + "and sent = '2030-01-31T17:30:00Z' and day <= '2030-01-31' and extra is not null")).Lines());
        Assert.Equal(Both.Reverse(), (await ScanAsync("--order", "took desc")).Lines());
        (await ScanAsync("--where", "lines = '[]'")).AssertOneLine(2, "cannot be compared with anything but null");
        (await ScanAsync("--where", "state = Lost")).AssertOneLine(2, "takes New, Paid, Gone or");
        (await ScanAsync("--order", "extra")).AssertOneLine(2, "cannot be ordered by");
        Assert.Contains(
            "cannot be indexed", (await node.RunAsync("index", "create", "nested_cli", "i", "--columns", "pay")).Errors[0]);
        Assert.Contains(
            "cannot be part of the key",
            (await node.RunAsync("table", "create", "no", "--columns", "a:json", "--key", "a")).Errors[0]);

        using var put = RunningProgram.Start(node.Aimed("put", "nested_cli", "-"));
        var lines = $"{Sparse}\n{Sparse.Replace("code", "size", StringComparison.Ordinal)}\n";
        (await put.FeedAsync(Encoding.UTF8.GetBytes(lines)))
            .AssertOneLine(1, "Line 2: The value of 'lines[]' has no member 'size'");
        (await node.RunAsync("table", "add-column", "nested_cli", "tags:map<string,int8>={\"a\":1}")).Lines();
        Assert.All((await ScanAsync()).Lines(), line => Assert.EndsWith(""","tags":{"a":1}}""", line));
        (await node.RunAsync("table", "add-column", "nested_cli", "kind:enum{Box=4}=Box")).Lines();
        Assert.Contains(
            "Box", (await node.RunAsync("index", "create", "nested_cli", "u", "--columns", "kind", "--unique")).Errors[^1]);
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("tsv")]
    [InlineData("json")]
    [InlineData("jsonl")]
    [InlineData("xml")]
    public async Task An_export_comes_back(string format)
    {
        using var files = new TempFolder();
        var (node, table, file) = (await cluster.FollowerAsync(), $"nested_{format}", files[$"rows.{format}"]);
        var path = $"/v1/tables/{table}";
        (await node.Http.SendAsync("POST", await node.Http.CreateTableAsync(table, Definitions, "day", "state"), Rows)).Json();
        var described = (await node.Http.GetAsync(path)).Body;

        Assert.Equal(0, (await node.RunAsync("export", table, "--output", file)).ExitCode);
        (await node.Http.SendAsync("DELETE", path)).Json();
        if (format != "xml")
        {
            (await node.Http.SendAsync("PUT", path, described)).Json();
        }

        (await node.RunAsync("import", table, file)).Lines();

        Assert.Equal(described, (await node.Http.GetAsync(path)).Body);
        Assert.Equal(Both, (await node.Http.GetAsync($"{path}/rows")).Lines());
    }

    [Fact]
    public async Task Backups_checkpoints_snapshots_and_whole_exports_keep_them()
    {
        using var files = new TempFolder();
        using NodeProcess old = new(), restored = new(), joiner = new();
        old.Start("--address", old.Address);
        await old.ReadyAsync();
        await FillAsync(old, "before");
        (await old.RunAsync("backup", files["full"], "--hold", "1h")).Lines();
        await FillAsync(old, "after");
        (await old.RunAsync("checkpoint", "create", "then")).Lines();
        (await old.Http.SendAsync("DELETE", "/v1/tables/after/rows/2030-01-31/Paid")).Json();
        (await old.RunAsync("backup", files["next"], "--since", files["full"])).Lines();
        Assert.Equal(0, (await old.RunAsync("export", "--output", files["all.xml"])).ExitCode);
        var tables = (await old.Http.GetAsync("/v1/tables")).Body;

        (await RunningProgram.RunAsync("restore", files["next"], "--data", restored.Data)).Lines();
        restored.Start("--address", restored.Address, "--may-found", "false");
        await restored.ReadyAsync();
        (await old.Http.SendAsync("DELETE", "/v1/tables/before")).Json();
        (await old.Http.SendAsync("DELETE", "/v1/tables/after")).Json();
        (await old.RunAsync("import", files["all.xml"])).Lines();

        // The restored node's log has none of the rows, so the node that joins it gets them in a snapshot.
        joiner.Start("--node-id", "5", "--address", joiner.Address, "--join", restored.Address);
        await joiner.ReadyAsync();
        Assert.Equal(Both, (await joiner.Http.GetAsync("/v1/tables/before/rows?consistency=local")).Lines());
        (await restored.RunAsync("verify")).Lines();
        Assert.Equal(Both, (await restored.Http.GetAsync("/v1/tables/after/rows?asOf=checkpoint:then")).Lines());
        foreach (var http in new[] { restored.Http, old.Http })
        {
            Assert.Equal(tables, (await http.GetAsync("/v1/tables")).Body);
            Assert.Equal(Both, (await http.GetAsync("/v1/tables/before/rows")).Lines());
            Assert.Equal([Filled], (await http.GetAsync("/v1/tables/after/rows")).Lines());
        }
    }

    private static async Task FillAsync(NodeProcess node, string table)
    {
        (await node.RunAsync("table", "create", table, "--columns", Columns, "--key", "day,state")).Lines();
        (await node.RunAsync("put", table, Rows)).Lines();
    }
}
