namespace ClusterDb.ProgramTests;

public sealed class TransactionTests(SharedCluster cluster)
{
    private const string Route = "/v1/transactions";

    [Fact]
    public async Task Conditions_and_every_kind_of_write_commit_together_or_not_at_all()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var stock = await http.CreateTableAsync("stock", "shop:string,item:int32,count:uint16,note:string?", "shop", "item");
        var sales = await http.CreateTableAsync("sales", "n:serial,what:string", "n");
        var version = await http.PostAsync(
            stock, new[] { new { shop = "a", item = 1, count = 5 }, new { shop = "a", item = 2, count = 0 } });
        var body = $$$"""
            {"conditions":[{"table":"stock","key":["a",1],"version":{{{version}}}},{"table":"sales","key":1,"version":0}],
             "writes":[{"op":"increment","table":"stock","key":["a",1],"column":"count","by":-2},
                       {"op":"append_to","table":"stock","key":["a",1],"column":"note","value":"sold"},
                       {"op":"delete","table":"stock","key":["a",2]},
                       {"op":"insert","table":"stock","row":{"shop":"b","item":1,"count":2}},
                       {"op":"put","table":"sales","row":{"n":7,"what":"old"}},
                       {"op":"append","table":"sales","row":{"what":"new"}}]}
            """;

        (await http.SendAsync("POST", Route, body.Replace("-2", "-6"))).AssertProblem(409, "overflow");
        var reply = (await http.SendAsync("POST", Route, body)).Json();
        (await http.SendAsync("POST", Route, body)).AssertProblem(412, "condition_failed", $"had to be at version {version}");

        Assert.Equal("[8]", reply.GetProperty("recordNumbers").GetRawText());
        Assert.Equal(
            ["""{"shop":"a","item":1,"count":3,"note":"sold"}""", """{"shop":"b","item":1,"count":2,"note":null}"""],
            (await http.GetAsync(stock)).Lines());
        Assert.Equal(reply.GetProperty("version").GetInt64(), (await http.GetAsync($"{sales}/8")).Json().GetProperty("version")
            .GetInt64());
    }

    [Fact]
    public async Task Writes_take_effect_in_order_and_a_duplicate_names_its_table()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("ordered", "n:serial,x:int32", "n");
        const string Append = """ "op":"append","row":{"x":1}""", Increment = """ "op":"increment","column":"x","by":1""";
        Task<Reply> SendAsync(params string[] writes) => http.SendAsync("POST", Route, Body(writes));
        static string Body(params string[] writes) =>
            $$"""{"writes":[{{string.Join(',', writes.Select(write => $$"""{"table":"ordered",{{write}}}"""))}}]}""";

        var reply = await SendAsync(Append, Append, """ "op":"delete","key":1""", $"{Increment},\"key\":2", Append);
        Assert.Equal("[1,2,3]", reply.Json().GetProperty("recordNumbers").GetRawText());
        reply = await http.SendAsync("POST", Route, Body(Append, """ "op":"delete","key":3"""), ("Idempotency-Key", "older"));
        Assert.Equal("[4]", reply.Json().GetProperty("recordNumbers").GetRawText());
        (await http.SendAsync("POST", Route, Body(Append, """ "op":"delete","key":5"""), ("Idempotency-Key", "newer")))
            .AssertProblem(400, "invalid_request", "idempotency key");
        (await SendAsync([.. Enumerable.Repeat(Append, 20_000), """ "op":"delete","key":5"""]))
            .AssertProblem(400, "invalid_request", "before the appends");
        (await SendAsync($"{Increment},\"key\":9", """ "op":"put","row":{"n":9,"x":0}""")).AssertProblem(404, "not_found");
        (await http.SendAsync("POST", rows, """[{"n":0,"x":1},{"n":0,"x":2}]""")).AssertProblem(400, "invalid_value", "append");
        reply = await SendAsync(Append, """ "op":"insert","row":{"n":5,"x":0}""");

        reply.AssertProblem(409, "duplicate_key");
        Assert.EndsWith(""","table":"ordered"}""", reply.Body.TrimEnd());
        Assert.Equal(["""{"n":2,"x":2}""", """{"n":4,"x":1}"""], (await http.GetAsync(rows)).Lines());
    }

    [Theory]
    [InlineData("[]", "invalid_request", "looks like this")]
    [InlineData("""{"write":[]}""", "invalid_request", "'write' is unknown")]
    [InlineData("""{"writes":[{"op":"add"}]}""", "invalid_request", "Write 1: 'op' must be")]
    [InlineData("""{"writes":[{"op":"delete","table":7,"key":1}]}""", "invalid_request", "looks like this")]
    [InlineData("""{"writes":[{"op":"delete","table":"strict"}]}""", "invalid_request", "'key' is missing")]
    [InlineData("""{"writes":[{"op":"delete","table":"strict","key":[1,2]}]}""", "invalid_value", "2 values")]
    [InlineData("""{"writes":[{"op":"append","table":"strict","row":{"id":1,"n":1}}]}""", "invalid_value", "leave it out")]
    [InlineData("""{"writes":[{"op":"increment","table":"strict","key":1,"column":"n","by":0.5}]}""", "invalid_value", "whole")]
    [InlineData("""{"conditions":[{"table":"strict","key":1,"version":-1}]}""", "invalid_request", "Condition 1")]
    public async Task A_malformed_transaction_is_refused_with_its_place(string body, string code, string detail)
    {
        var http = (await cluster.FollowerAsync()).Http;
        await http.CreateTableAsync("strict", "id:serial,n:int32", "id");

        (await http.SendAsync("POST", Route, body)).AssertProblem(400, code, detail);
    }

    [Fact]
    public async Task Repeats_under_one_key_take_effect_once_through_any_node_and_other_requests_are_refused()
    {
        const string Append = """{"writes":[{"op":"append","table":"keyed","row":{}}]}""";
        var (nodes, key) = (await cluster.NodesAsync(), ("Idempotency-Key", "once"));
        var http = nodes[0].Http;
        var rows = await http.CreateTableAsync("keyed", "n:serial", "n");
        var definition = (await http.GetAsync("/v1/tables/keyed")).Body;

        var replies = await Task.WhenAll(nodes.Concat(nodes).Select(node => node.Http.SendAsync("POST", Route, Append, key)));

        Assert.EndsWith("\"recordNumbers\":[1]}", Assert.Single(replies.SelectMany(reply => reply.Lines()).Distinct()));
        (await http.SendAsync("POST", Route, $" {Append}", key)).AssertProblem(422, "idempotency_key_reused");
        (await http.SendAsync("DELETE", $"{rows}/1", null, key)).AssertProblem(422, "idempotency_key_reused");
        (await http.SendAsync("PUT", "/v1/tables/keyed", definition, key)).AssertProblem(422, "idempotency_key_reused");
        (await http.SendAsync("DELETE", $"{rows}/1", null, (key.Item1, new('k', 256)))).AssertProblem(400, "invalid_request");
        Assert.Equal(["""{"n":1}"""], (await http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task A_late_repeat_undoes_nothing()
    {
        const string Table = "/v1/tables/late";
        const string Definition = """
            {"columns":[{"name":"id","type":"int32"}],"key":["id"],
             "indexes":[{"name":"a","columns":["id"]},{"name":"b","columns":["id"]}]}
            """;
        var http = (await cluster.FollowerAsync()).Http;

        var created = await Send("PUT", Table, Definition, "create");
        Assert.Equal(created.Lines(), (await Send("PUT", Table, Definition, "create")).Lines());
        var put = await Send("POST", $"{Table}/rows", """{"id":1}""", "put");
        var delete = await Send("DELETE", $"{Table}/rows/1", null, "delete");
        Assert.Equal(put.Lines(), (await Send("POST", $"{Table}/rows", """{"id":1}""", "put")).Lines());
        Assert.Empty((await http.GetAsync($"{Table}/rows")).Lines());
        Assert.Equal(delete.Lines(), (await Send("DELETE", $"{Table}/rows/1", null, "delete")).Lines());

        Assert.Equal((await Send("DELETE", Table, null, "drop")).Lines(), (await Send("DELETE", Table, null, "drop")).Lines());
        (await Send("PUT", Table, Definition, "create")).AssertProblem(409, "refused", "took effect earlier");
        (await http.GetAsync(Table)).AssertProblem(404, "table_not_found");

        Task<Reply> Send(string method, string path, string? body, string key) =>
            http.SendAsync(method, path, body, ("Idempotency-Key", $"late {key}"));
    }

    [Fact]
    public async Task An_operator_lists_and_resolves_prepared_transactions()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("held", "id:int32", "id");
        await using var db = await Database.ConnectAsync(node.Address);
        var table = await db.OpenTableAsync("held");
        foreach (var (id, name) in new[] { (1, "keep"), (2, "drop") })
        {
            using var tx = db.BeginWrite();
            tx.Put(table, new Row { ["id"] = id });
            await tx.PrepareAsync(name);
        }

        (await node.Http.SendAsync("DELETE", $"{rows}/1")).AssertProblem(409, "prepare_conflict", "'keep'");
        var listed = (await node.RunAsync("prepared", "list", "--json")).Json().GetProperty("prepared");
        Assert.Equal(["keep", "drop"], listed.EnumerateArray().Select(prepared => prepared.GetProperty("name").GetString()));
        Assert.EndsWith("Z", listed[0].GetProperty("preparedAt").GetString());
        Assert.StartsWith(
            "Committed 'keep' at version", Assert.Single((await node.RunAsync("prepared", "commit", "keep")).Lines()));
        Assert.Equal(["Rolled back 'drop'."], (await node.RunAsync("prepared", "rollback", "drop")).Lines());
        (await node.RunAsync("prepared", "commit", "drop")).AssertOneLine(1, "was rolled back");
        Assert.Equal(["""{"id":1}"""], (await node.Http.GetAsync(rows)).Lines());
    }
}
