namespace ClusterDb.ProgramTests;

public sealed class QueryTests(SharedCluster cluster)
{
    [Fact]
    public async Task Scan_takes_a_condition_an_order_and_a_limit_and_explains_itself()
    {
        var node = await cluster.FollowerAsync();
        await FillAsync(node, "asked_by_command");
        Task<Ended> ScanAsync(params string[] options) => node.RunAsync(["scan", "asked_by_command", .. options]);

        Assert.Equal(
            ["id  age", "1   40", "3   30"],
            (await ScanAsync("--where", "age>=20 and age<=40", "--order", "age desc", "--limit", "2")).Lines());
        var explained = (await ScanAsync("--where", "age = 30", "--explain")).Lines();
        Assert.Equal("walk 1 range of index by_age (age), 1 row", explained[0]);
        Assert.Contains("rows examined: 1", explained);
        Assert.Equal(5, (await ScanAsync("--explain", "--json")).Json().GetProperty("rowsExamined").GetInt32());
        (await ScanAsync("--where", "age >")).AssertOneLine(2, "At character 6 of the condition");
        (await ScanAsync("--where", "age > 1", "--from", "2")).AssertOneLine(2, "Put bounds in the condition");
    }

    [Fact]
    public async Task Http_gives_matches_in_key_order_unless_another_is_asked_for()
    {
        var node = await cluster.FollowerAsync();
        var rows = await FillAsync(node, "asked_by_http");
        async Task<string> IdsAsync(string query) =>
            string.Concat((await node.Http.GetAsync($"{rows}?{query}")).Lines().Select(line => line["{\"id\":".Length]));

        Assert.Equal("135", await IdsAsync("where=age%3E%3D20+and+age%3C%3D40"));
        Assert.Equal("45", await IdsAsync("order=age&limit=2&consistency=strict"));
        Assert.Equal("", await IdsAsync("where=age+is+null"));
        var explained = (await node.Http.GetAsync($"{rows}?where=age%3C25&explain=true")).Json();
        Assert.Equal(2, explained.GetProperty("indexEntriesExamined").GetInt32());
        (await node.Http.GetAsync($"{rows}?where=age%3C")).AssertProblem(400, "invalid_query", "At character 5");
        (await node.Http.GetAsync($"{rows}?order=size")).AssertProblem(400, "column_not_found");
        (await node.Http.GetAsync($"{rows}?where=age%3C1&reverse=true")).AssertProblem(400, "invalid_request");
    }

    private static async Task<string> FillAsync(NodeProcess node, string table)
    {
        var rows = await node.Http.CreateTableAsync(table, "id:int32,age:int32", "id");
        await node.Http.PostAsync(rows, new[] { 40, 50, 30, 10, 20 }.Select((age, i) => new { id = i + 1, age }));
        await using var db = await Database.ConnectAsync(node.Address);
        await db.CreateIndexAsync(table, "by_age", ["age"]);
        return rows;
    }
}
