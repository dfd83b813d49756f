namespace ClusterDb.ProgramTests;

public sealed class SequenceTests(SharedCluster cluster)
{
    private const string Columns = "id:int32,time:sequence<timestamp ordered>,price:sequence<float64>";

    [Fact]
    public async Task Commands_create_append_read_and_aggregate()
    {
        var node = await cluster.FollowerAsync();
        (await node.RunAsync("table", "create", "ticks", "--columns", Columns, "--key", "id")).Lines();
        await node.Http.SendAsync("POST", "/v1/tables/ticks/rows", """{"id":1,"time":["2030-01-01"],"price":[1]}""");
        (await node.RunAsync("sequence", "append", "ticks", "1", "--elements", """{"time":["2030-01-02"],"price":[2.5]}"""))
            .Lines();

        Assert.Equal("""1   {"length":2}  {"length":2}""", (await node.RunAsync("get", "ticks", "1")).Lines()[1]);
        Assert.Equal(
            ["position  time                  price", "1         2030-01-02T00:00:00Z  2.5"],
            (await node.RunAsync("sequence", "read", "ticks", "1", "--after", "2030-01-01")).Lines());
        Assert.Equal(
            ["""{"column":"price","count":2,"sum":3.5,"min":1,"max":2.5,"average":1.75}"""],
            (await node.RunAsync("sequence", "summary", "ticks", "1", "--columns", "price", "--json")).Lines());
    }

    [Fact]
    public async Task Http_appends_once_reads_slices_and_keeps_what_is_put_back()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("series", Columns, "id");
        const string Path = "/v1/tables/series/sequences/1";
        const string Body = """{"time":["2030-01-01","2030-01-02","2030-01-03"],"price":[1,2,6,"NaN"]}""";
        (await http.SendAsync("POST", Path, Body)).AssertProblem(404, "not_found");
        var empty = await http.PostAsync(rows, new { id = 1 });
        (await http.SendAsync("POST", Path, Body, ("Idempotency-Key", "series"))).Json();
        (await http.SendAsync("POST", Path, Body, ("Idempotency-Key", "series"))).Json();
        var row = Assert.Single((await http.GetAsync(rows)).Lines());
        (await http.SendAsync("POST", rows, row)).Json();

        Assert.Equal("""{"id":1,"time":{"length":3},"price":{"length":4}}""", row);
        Assert.Equal(["""{"position":3,"time":null,"price":"NaN"}"""], (await http.GetAsync($"{Path}?start=3&count=5")).Lines());
        Assert.Equal(
            ["""{"position":2,"time":"2030-01-03T00:00:00Z","price":4}"""],
            (await http.GetAsync($"{Path}?from=2030-01-02&window=2")).Lines());
        Assert.Equal(
            """{"column":"price","count":0,"sum":0,"min":null,"max":null,"average":null}""",
            (await http.GetAsync($"/v1/tables/series/sequences?key=1&summary=true&asOf={empty}")).Lines()[1]);
        (await http.SendAsync("POST", Path, Body)).AssertProblem(409, "sequence_out_of_order");
        (await http.SendAsync("POST", rows, row.Replace("\"id\":1", "\"id\":2"))).AssertProblem(409, "sequence_misplaced");
        (await http.SendAsync("POST", Path, """{"price":[1,null]}""")).AssertProblem(400, "invalid_value", "each element");
        (await http.SendAsync("POST", Path, """{"price":1}""")).AssertProblem(400, "invalid_value", "one array");
        (await http.SendAsync("POST", Path, "[]")).AssertProblem(400, "invalid_request");
        (await http.GetAsync($"{Path}?by=price&from=1")).AssertProblem(400, "invalid_value", "not ordered");
        (await http.GetAsync($"{Path}?window=0")).AssertProblem(400, "invalid_value", "window");
        (await http.GetAsync($"{Path}?start=-1")).AssertProblem(400, "invalid_request", "start");
        (await http.GetAsync($"{rows}?where=price%3E1")).AssertProblem(400, "invalid_query", "is a sequence");
    }

    [Fact]
    public async Task The_sample_reports_on_a_day()
    {
        var node = await cluster.FollowerAsync();
        using var sample = new RunningProgram(
            RunningProgram.StartInfo(Repository.Output("Quotes", "Quotes"), "--server", node.Address));
        var output = string.Join('\n', (await sample.EndedAsync()).Lines());

        Assert.Contains("Acme Group has 43200 prices.", output);
        Assert.Contains("Low 110.00, high 120.00", output);
        Assert.Contains("240000 shares were traded", output);
    }
}
