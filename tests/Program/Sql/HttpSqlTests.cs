using System.Text.Json;
using ClusterDb.ProgramTests.Access;

namespace ClusterDb.ProgramTests;

public sealed class HttpSqlTests(SharedCluster cluster, GuardedNode guarded) : IClassFixture<GuardedNode>
{
    [Fact]
    public async Task A_select_gives_a_line_for_each_row_and_a_write_its_count_and_version()
    {
        var http = (await cluster.FollowerAsync()).Http;
        await http.CreateTableAsync("sql_people", "id:int64,age:int32?,name:string", "id");
        var insert =
            Body("insert into sql_people (id, age, name) values (?, ?, ?), (2, 20, 'Bo')", "9007199254740993", 40, "'; --");

        var version = (await http.SendAsync("POST", "/v1/sql", insert)).Json().GetProperty("version").GetInt64();

        var older = Body("select * from sql_people where age > ?", 30);
        var selected = await http.SendAsync("POST", "/v1/sql", older);
        Assert.Equal("application/x-ndjson", selected.ContentType);
        Assert.Equal(["""{"id":9007199254740993,"age":40,"name":"'; --"}"""], selected.Lines());
        Assert.Equal(
            ["""{"n":"2","top":"9007199254740993"}"""],
            (await http.SendAsync("POST", "/v1/sql?int64=string", Body("select count(*) as n, max(id) as top from sql_people")))
                .Lines());
        var update = (await http.SendAsync("POST", "/v1/sql", Body("update sql_people set age = ?", [null]))).Lines();
        Assert.Matches("""^\{"rows":2,"version":\d+\}$""", Assert.Single(update));
        Assert.Empty((await http.SendAsync("POST", "/v1/sql", older)).Lines());
        Assert.Single((await http.SendAsync("POST", $"/v1/sql?asOf={version}", older)).Lines());
    }

    [Fact]
    public async Task A_write_that_is_sent_again_under_its_key_has_the_first_answer_and_no_second_effect()
    {
        var nodes = await cluster.NodesAsync();
        var rows = await nodes[0].Http.CreateTableAsync("sql_once", "id:int32,n:int32", "id");
        foreach (var (statement, count) in ((string, int)[])
        [
            ("insert into sql_once (id, n) values (1, 0), (2, 0), (3, 5)", 3),
            ("update sql_once set n = n + 1 where n < 5", 2),
            ("delete from sql_once where n = 5", 1),
        ])
        {
            var key = ("Idempotency-Key", $"{Guid.NewGuid()}");
            var first = await nodes[0].Http.SendAsync("POST", "/v1/sql", Body(statement), key);

            Assert.Equal(count, first.Json().GetProperty("rows").GetInt32());
            Assert.Equal(first, await nodes[1].Http.SendAsync("POST", "/v1/sql", Body(statement), key));
            (await nodes[2].Http.SendAsync("POST", "/v1/sql", Body("delete from sql_once"), key))
                .AssertProblem(422, "idempotency_key_reused");
        }

        Assert.Equal(["""{"id":1,"n":1}""", """{"id":2,"n":1}"""], (await nodes[0].Http.GetAsync(rows)).Lines());
    }

    [Theory]
    [InlineData("", "delete from sql_kept", 400, "invalid_request", "not valid JSON")]
    [InlineData("", """["delete from sql_kept"]""", 400, "invalid_request", "like this")]
    [InlineData("", """{"sql":"delete from sql_kept","params":[1]}""", 400, "invalid_request", "'params'")]
    [InlineData("", """{"sql":"delete from sql_kept","parameters":{"a":1}}""", 400, "invalid_request", "like this")]
    [InlineData("", """{"sql":"delete from sql_kept \ud800"}""", 400, "invalid_request", "like this")]
    [InlineData("", """{"sql":"delete from sql_kept where id = ?"}""", 400, "invalid_query", "parameter")]
    [InlineData("", """{"sql":"delete from sql_kept","parameters":[1]}""", 400, "invalid_query", "parameter")]
    [InlineData("", """{"sql":"delete from sql_kept; delete from sql_kept"}""", 400, "invalid_query", "")]
    [InlineData("", """{"sql":"select * from nowhere"}""", 404, "table_not_found", "'nowhere'")]
    [InlineData("?asOf=1", """{"sql":"delete from sql_kept"}""", 400, "invalid_request", "asOf")]
    [InlineData("?consistency=local", """{"sql":"delete from sql_kept"}""", 400, "invalid_request", "consistency")]
    public async Task A_wrong_request_changes_nothing(string query, string body, int status, string code, string detail)
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("sql_kept", "id:int32", "id");
        await http.PostAsync(rows, new { id = 1 });

        (await http.SendAsync("POST", $"/v1/sql{query}", body)).AssertProblem(status, code, detail);

        Assert.Single((await http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task A_long_statement_streams_many_pages_and_an_error_after_the_first_aborts_the_answer()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("sql_late", "id:int32,text:string", "id");
        foreach (var chunk in Enumerable.Range(0, 4000).Chunk(1000))
        {
            await http.PostAsync(rows, chunk.Select(id => new { id, text = new string('x', 1000) }));
        }

        var allButOne = Body(
            $"select * from sql_late where id in ({string.Join(", ", Enumerable.Repeat('?', 3999))})",
            [.. Enumerable.Range(1, 3999).Cast<object>()]);
        Assert.Equal(3999, (await http.SendAsync("POST", "/v1/sql", allButOne)).Lines().Length);
        await Assert.ThrowsAsync<HttpRequestException>(
            () => http.SendAsync("POST", "/v1/sql", Body("select text, 1 / (id - 3999) as n from sql_late")));
    }

    [Fact]
    public async Task Each_table_needs_its_right_and_pages_of_other_sites_are_refused()
    {
        var (admin, http) = (guarded.Admin, guarded.Node.Http);
        foreach (var name in (string[])["open", "own", "secret"])
        {
            await admin.CreateTableAsync(name, new([Column.Parse("id:int32"), Column.Parse("n:int32?")], ["id"]));
        }

        var token = await admin.CreateUserAsync("clerk", [new(Right.Read, "open"), new(Right.Write, "own")]);
        var clerk = ("Authorization", $"Bearer {token}");

        Assert.Empty((await http.SendAsync("POST", "/v1/sql", Body("select * from open"), clerk)).Lines());
        (await http.SendAsync("POST", "/v1/sql", Body("insert into own (id) values (1)"), clerk)).Json();
        foreach (var (method, path, body) in ((string, string, string?)[])
        [
            ("POST", "/v1/sql", Body("select * from secret")),
            ("POST", "/v1/sql", Body("explain select * from secret")),
            ("POST", "/v1/sql", Body("select o.id from open o join secret s on s.id = o.id")),
            ("POST", "/v1/sql", Body("update open set n = 1")),
            ("POST", "/v1/sql", Body("delete from open")),
            ("PATCH", "/v1/tables/open/rows/1", """{"n":1}"""),
            ("PATCH", "/v1/tables/own/columns/n", """{"name":"m"}"""),
            ("POST", "/v1/tables/own/truncate", null),
            ("GET", "/v1/tables/secret/stats", null),
        ])
        {
            (await http.SendAsync(method, path, body, clerk)).AssertProblem(403, "access_denied");
        }

        var delete = Body("delete from own");
        (await http.SendAsync("POST", "/v1/sql", delete)).AssertProblem(401, "unauthenticated");
        (await http.SendAsync("POST", "/v1/sql", delete, clerk, ("Sec-Fetch-Site", "cross-site"))).AssertProblem(
            403, "cross_site_request");
        (await http.SendAsync("POST", "/v1/sql", delete, clerk, ("User-Agent", "Mozilla/5.0"))).AssertProblem(
            415, "unsupported_media_type");
    }

    private static string Body(string sql, params object?[] parameters) => JsonSerializer.Serialize(new { sql, parameters });
}
