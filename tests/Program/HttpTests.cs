using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class HttpTests(SharedCluster cluster) : IAsyncLifetime
{
    private const string People = """{"columns":[{"name":"id","type":"int64"},{"name":"name","type":"string?"}],"key":["id"]}""";

    private HttpApi _http = null!;

    public async ValueTask InitializeAsync() => _http = (await cluster.FollowerAsync()).Http;

    public ValueTask DisposeAsync() => default;

    [Fact]
    public async Task Status_has_the_members_that_scripts_rely_on()
    {
        var status = (await _http.GetAsync("/v1/status")).Json();

        Assert.Equal(["nodeId", "leaderId", "hasQuorum", "version", "members"], Names(status).Take(5));
        Assert.Equal(3, status.GetProperty("members").GetArrayLength());
        Assert.Equal(["nodeId", "address", "qrank", "connected"], Names(status.GetProperty("members")[0]).Take(4));
        Assert.Empty((await _http.SendAsync("HEAD", "/healthz")).Lines());

        static IEnumerable<string> Names(JsonElement json) => json.EnumerateObject().Select(member => member.Name);
    }

    [Fact]
    public async Task A_table_is_created_described_listed_and_dropped()
    {
        const string Path = "/v1/tables/a%2Fb%20%C3%A9";
        var created = (await _http.SendAsync("PUT", Path, People)).Json();
        Assert.Equal("a/b é", created.GetProperty("name").GetString());

        var described = Assert.Single((await _http.GetAsync(Path)).Lines());
        Assert.EndsWith(People[1..^1] + ""","indexes":[]}""", described);
        Assert.Equal([described], (await _http.SendAsync("PUT", Path, described)).Lines());
        Assert.Contains(described, (await _http.GetAsync("/v1/tables")).Body);
        (await _http.SendAsync("PUT", Path, People.Replace("int64", "int32"))).AssertProblem(409, "table_exists");

        (await _http.SendAsync("DELETE", Path)).Json();
        (await _http.GetAsync(Path)).AssertProblem(404, "table_not_found");
    }

    [Fact]
    public async Task A_row_carries_the_version_that_wrote_it()
    {
        var rows = await _http.CreateTableAsync("versions", "id:int64,name:string", "id");
        var first = await _http.PostAsync(rows, new { id = -1, name = "Ann" });
        Assert.True(await _http.PostAsync(rows, new { id = 2, name = "Bo" }) > first);

        Assert.Equal([$$"""{"row":{"id":-1,"name":"Ann"},"version":{{first}}}"""], (await _http.GetAsync($"{rows}/-1")).Lines());
        (await _http.SendAsync("DELETE", $"{rows}/-1")).Json();
        (await _http.GetAsync($"{rows}/-1")).AssertProblem(404, "not_found");
    }

    [Fact]
    public async Task An_array_with_one_bad_row_stores_nothing()
    {
        var rows = await _http.CreateTableAsync("atomic", "id:int64", "id");

        (await _http.SendAsync("POST", rows, """[{"id":1},{"id":"two"}]"""))
            .AssertProblem(400, "invalid_value", "Row 2: Column 'id'");

        Assert.Empty((await _http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task Any_text_can_be_addressed_as_a_key()
    {
        string[] inPaths = ["a/b", "a%2Fb", "100%", "a,b", "a+b", "a b", "?#&=", "", ".", "..", "é😀", "\n", new('é', 2000)];
        string[] all = [.. inPaths, "a\0b"];
        var rows = await _http.CreateTableAsync("keys", "text:string,part:int32,n:int32", "text", "part");
        await _http.PostAsync(rows, all.Select((text, n) => new { text, part = -7, n }));

        foreach (var (n, key) in all.Select(Uri.EscapeDataString).Index())
        {
            Assert.Equal(n, await NumberAt($"/v1/tables/keys/row?key={key}&key=-7"));
            if (n < inPaths.Length)
            {
                Assert.Equal(n, await NumberAt($"{rows}/{key}/-7"));
            }
        }

        Assert.Equal(Array.IndexOf(all, "a+b"), await NumberAt($"{rows}/a+b/-7"));
        (await _http.GetAsync($"{rows}/a")).AssertProblem(400, "invalid_value", "(text, part)");

        async Task<int> NumberAt(string path) =>
            (await _http.GetAsync(path)).Json().GetProperty("row").GetProperty("n").GetInt32();
    }

    [Theory]
    [InlineData("", "11 12 21 22 31 32")]
    [InlineData("prefix=2", "21 22")]
    [InlineData("from=1&from=2&before=3", "12 21 22")]
    [InlineData("after=1&through=3&through=1&reverse=true", "31 22 21")]
    [InlineData("limit=2&consistency=strict", "11 12")]
    [InlineData("limit=0", "")]
    public async Task A_scan_keeps_to_its_bounds(string query, string expected)
    {
        var rows = await _http.CreateTableAsync("grid", "x:int32,y:int32", "x", "y");
        await _http.PostAsync(rows, from x in new[] { 3, 1, 2 } from y in new[] { 2, 1 } select new { x, y });

        var found = (await _http.GetAsync($"{rows}?{query}")).Lines();

        Assert.Equal(expected, string.Join(' ', found.Select(line => string.Concat(line.Where(char.IsAsciiDigit)))));
    }

    [Theory]
    [InlineData("GET", "/v2", null, 404, "route_not_found")]
    [InlineData("GET", "/v2/status", null, 404, "route_not_found")]
    [InlineData("POST", "/v1/status", null, 405, "method_not_allowed")]
    [InlineData("GET", "/v1/tables/nobody/rows", null, 404, "table_not_found")]
    [InlineData("GET", "/v1/tables/bad/rows?filter=id%3D1", null, 400, "invalid_request")]
    [InlineData("GET", "/v1/tables/bad/rows?limit=-1", null, 400, "invalid_request")]
    [InlineData("GET", "/v1/tables/bad/rows?limit=1&limit=2", null, 400, "invalid_request")]
    [InlineData("GET", "/v1/tables/bad/rows?from=x", null, 400, "invalid_value")]
    [InlineData("GET", "/v1/tables/bad/rows/1?consistency=eventual", null, 400, "invalid_request")]
    [InlineData("GET", "/v1/tables/bad/rows/%FF", null, 400, "invalid_request")]
    [InlineData("GET", "/v1/tables/bad/rows/5%", null, 400, "invalid_request")]
    [InlineData("POST", "/v1/tables/bad/rows?consistency=local", """{"id":1}""", 400, "invalid_request")]
    [InlineData("POST", "/v1/tables/bad/rows", "", 400, "invalid_request")]
    [InlineData("POST", "/v1/tables/bad/rows", """{"id":1}{"id":2}""", 400, "invalid_request")]
    [InlineData("POST", "/v1/tables/bad/rows", "7", 400, "invalid_value")]
    [InlineData("POST", "/v1/tables/bad/rows", """{"id":1,"nom":"Ann"}""", 400, "column_not_found")]
    [InlineData("PUT", "/v1/tables/other", "[]", 400, "invalid_schema")]
    [InlineData("PUT", "/v1/tables/other", """{"columns":[{"name":"id"}],"key":["id"]}""", 400, "invalid_schema")]
    [InlineData("PUT", "/v1/tables/other", """{"columns":[{"name":"id","type":"int64"}],"key":[null]}""", 400, "invalid_schema")]
    [InlineData("PUT", "/v1/tables/t", """{"columns":[{"name":"a","type":"bool","x":1}],"key":["a"]}""", 400, "invalid_schema")]
    public async Task A_bad_request_gets_a_problem_with_a_code(string method, string path, string? body, int status, string code)
    {
        (await _http.SendAsync("PUT", "/v1/tables/bad", People)).Json();

        (await _http.SendAsync(method, path, body)).AssertProblem(status, code);
    }

    [Fact]
    public async Task A_write_with_a_precondition_is_refused_rather_than_made_without_it()
    {
        var rows = await _http.CreateTableAsync("once", "id:int64", "id");

        (await _http.SendAsync("POST", rows, """{"id":1}""", ("If-Match", "*")))
            .AssertProblem(400, "invalid_request", "If-Match");

        Assert.Empty((await _http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task Large_bodies_take_turns_and_one_too_large_is_refused()
    {
        var rows = await _http.CreateTableAsync("large", "id:int32,text:string", "id");

        await Task.WhenAll(
            Enumerable.Range(0, 10).Select(id => _http.PostAsync(rows, new { id, text = new string('x', 300_000) })));
        var longRow = JsonSerializer.Serialize(new { id = 10, text = new string('x', 1_500_000) });
        (await _http.SendAsync("POST", rows, longRow)).AssertProblem(413, "row_too_large");
        (await _http.SendAsync("POST", rows, new string(' ', SharedCluster.MaxBodyBytes + 1), ("Expect", "100-continue")))
            .AssertProblem(413, "body_too_large");

        Assert.Equal(10, (await _http.GetAsync(rows)).Lines().Length);
    }
}
