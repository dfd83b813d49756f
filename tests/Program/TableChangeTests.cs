namespace ClusterDb.ProgramTests;

public sealed class TableChangeTests(SharedCluster cluster)
{
    [Fact]
    public async Task Indexes_are_created_described_enforced_and_dropped()
    {
        const string ByAge = """{"name":"by_age","columns":["age","id"],"unique":false,"state":"ready"}""";
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("indexed", "id:int64,age:int32", "id");
        await node.Http.PostAsync(rows, new[] { new { id = 1, age = 30 }, new { id = 2, age = 30 } });

        (await node.RunAsync("index", "create", "indexed", "one", "--columns", "age", "--unique")).AssertOneLine(1, "age '30'");
        (await node.RunAsync("index", "create", "indexed", "by_age", "--columns", "age,id")).Lines();

        Assert.Equal($$"""{"indexes":[{{ByAge}}]}""", $"{(await node.RunAsync("index", "list", "indexed", "--json")).Json()}");
        Assert.Equal("by_age  age,id   no      ready", (await node.RunAsync("table", "describe", "indexed")).Lines()[^1]);
        var described = (await node.Http.GetAsync("/v1/tables/indexed")).Json();
        Assert.Equal($"[{ByAge}]", $"{described.GetProperty("indexes")}");

        var copy = $"{described}".Replace("indexed", "copy").Replace("false", "true").Replace("""["age","id"]""", """["age"]""");
        Assert.Equal(copy, $"{(await node.Http.SendAsync("PUT", "/v1/tables/copy", copy)).Json()}");
        (await node.Http.SendAsync("POST", "/v1/tables/copy/rows", """[{"id":1,"age":1},{"id":2,"age":1}]"""))
            .AssertProblem(409, "duplicate_key", "by_age");
        (await node.Http.SendAsync("PUT", "/v1/tables/copy", copy.Replace("true", "false"))).AssertProblem(409, "index_exists");

        (await node.RunAsync("index", "drop", "indexed", "by_age")).Lines();
        Assert.Empty((await node.Http.GetAsync("/v1/tables/indexed")).Json().GetProperty("indexes").EnumerateArray());
    }

    [Fact]
    public async Task A_table_is_altered_renamed_measured_and_truncated()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("before", "id:int64,age:int32", "id");
        await node.Http.PostAsync(rows, new { id = 1, age = 30 });

        (await node.RunAsync("table", "add-column", "before", "note:string?")).Lines();
        (await node.RunAsync("table", "drop-column", "before", "age")).Lines();
        (await node.RunAsync("table", "rename", "before", "after")).Lines();
        (await node.RunAsync("table", "compact", "after")).Lines();

        (await node.Http.GetAsync(rows)).AssertProblem(404, "table_not_found");
        Assert.Equal(["""{"id":1,"note":null}"""], (await node.Http.GetAsync("/v1/tables/after/rows")).Lines());
        var size = (await node.RunAsync("table", "stats", "after", "--json")).Json();
        Assert.Equal((1, false), (size.GetProperty("rows").GetInt32(), size.GetProperty("estimated").GetBoolean()));

        (await node.RunAsync("table", "truncate", "after")).Lines();
        Assert.Empty((await node.Http.GetAsync("/v1/tables/after/rows")).Lines());
    }
}
