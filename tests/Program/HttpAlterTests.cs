using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class HttpAlterTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_write_through_a_follower_meets_the_definition_that_the_leader_has_just_made()
    {
        var (leader, follower) = ((await cluster.LeaderAsync()).Http, (await cluster.FollowerAsync()).Http);
        for (var round = 0; round < 10; round++)
        {
            var table = $"/v1/tables/followed{round}";
            var rows = await leader.CreateTableAsync($"followed{round}", "id:int32", "id");
            await follower.PostAsync(rows, new { id = 1 });
            (await leader.SendAsync("POST", $"{table}/columns", """{"name":"a","type":"int32?"}""")).Json();
            (await follower.SendAsync("PATCH", $"{rows}/1", """{"a":5}""")).Json();
            (await leader.SendAsync("POST", $"{table}/rename", $$"""{"to":"renamed{{round}}"}""")).Json();
            (await follower.SendAsync("DELETE", $"{rows}/1")).AssertProblem(404, "table_not_found");
            Assert.Equal(["""{"id":1,"a":5}"""], (await follower.GetAsync($"/v1/tables/renamed{round}/rows")).Lines());
            (await leader.SendAsync("DELETE", $"/v1/tables/renamed{round}")).Json();
            (await follower.SendAsync("POST", $"/v1/tables/renamed{round}/rows", "[]")).AssertProblem(404, "table_not_found");
        }
    }

    [Fact]
    public async Task Columns_are_added_changed_and_dropped()
    {
        const string Table = "/v1/tables/altered";
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync(
            "altered", ["id:int32", "level:int8", "old:bool", "lines:list<object{sku:string,count:int8,note:string?}>"], "id");
        await http.PostAsync(rows, new { id = 1, level = 7, old = true, lines = new[] { new { sku = "tea", count = 2 } } });

        (await http.SendAsync("POST", $"{Table}/columns", """{"name":"tags","type":"list<string>","default":["new"]}""")).Json();
        (await http.SendAsync("PATCH", $"{Table}/columns/level", """{"name":"tier","type":"int32","default":1000}""")).Json();
        (await http.SendAsync("PATCH", $"{Table}/columns/lines[].count", """{"type":"int16","default":300}""")).Json();
        (await http.SendAsync("PATCH", $"{Table}/columns/lines[].note", """{"retired":true}""")).Json();
        var table = (await http.SendAsync("DELETE", $"{Table}/columns/old")).Json();

        Assert.Equal(
            [
                "id int32", "tier int32", "lines list<object{sku:string,count:int16=300,note:string? retired}>",
                "tags list<string>",
            ],
            table.GetProperty("columns").EnumerateArray().Select(
                each => $"{each.GetProperty("name")} {each.GetProperty("type")}"));
        await http.PostAsync(rows, new { id = 2, lines = new[] { new { sku = "jam" } } });
        Assert.Equal(
            ["1 7 2 new", "2 1000 300 new"],
            from line in (await http.GetAsync(rows)).Lines()
            let row = JsonElement.Parse(line)
            select $"{row.GetProperty("id")} {row.GetProperty("tier")} {row.GetProperty("lines")[0].GetProperty("count")} "
                + row.GetProperty("tags")[0]);
    }

    [Theory]
    [InlineData("POST", "columns", """{"name":"x","type":"int32"}""", 400, "invalid_schema", "nullable")]
    [InlineData("POST", "columns", """{"name":"n","type":"int32?"}""", 400, "invalid_schema", "'n'")]
    [InlineData("POST", "columns", "[]", 400, "invalid_schema", "like this")]
    [InlineData("PATCH", "columns/n", """{"name":"m","type":"int8"}""", 400, "invalid_schema", "cannot change")]
    [InlineData("PATCH", "columns/id", """{"type":"int64"}""", 400, "invalid_schema", "key")]
    [InlineData("PATCH", "columns/note", """{"default":"x"}""", 400, "invalid_schema", "would change")]
    [InlineData("PATCH", "columns/n", """{"default":"x"}""", 400, "invalid_schema", "whole number")]
    [InlineData("PATCH", "columns/n", """{"retired":false}""", 400, "invalid_schema", "true")]
    [InlineData("PATCH", "columns/n", """{"rename":"m"}""", 400, "invalid_schema", "'rename'")]
    [InlineData("PATCH", "columns/n", "{}", 400, "invalid_schema", "what to change")]
    [InlineData("PATCH", "columns/nope", """{"name":"m"}""", 400, "column_not_found", "'nope'")]
    [InlineData("DELETE", "columns/id", null, 400, "invalid_schema", "key")]
    [InlineData("DELETE", "indexes/nope", null, 404, "index_not_found", "'nope'")]
    [InlineData("POST", "swap", """{"with":"nope"}""", 404, "table_not_found", "'nope'")]
    [InlineData("POST", "rename", """{"to":null}""", 400, "invalid_schema", "like this")]
    [InlineData("POST", "truncate", """{"where":"id = 2"}""", 400, "invalid_request", "no body")]
    [InlineData("POST", "truncate?int64=text", null, 400, "invalid_request", "'int64'")]
    public async Task A_refused_change_changes_nothing(
        string method, string path, string? body, int status, string code, string detail)
    {
        const string Table = "/v1/tables/unaltered";
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("unaltered", "id:int32,n:int32,note:string?", "id");
        await http.PostAsync(rows, new { id = 1, n = 2 });
        var before = await http.GetAsync(Table);

        (await http.SendAsync(method, $"{Table}/{path}", body)).AssertProblem(status, code, detail);

        Assert.Equal(before, await http.GetAsync(Table));
        Assert.Single((await http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task A_swap_or_a_truncate_that_is_sent_again_under_its_key_has_no_second_effect()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var (left, right) =
            (await http.CreateTableAsync("left", "id:int32", "id"), await http.CreateTableAsync("right", "id:int32", "id"));
        await http.PostAsync(left, new { id = 1 });
        foreach (var id in (int[])[2, 3])
        {
            (await http.SendAsync("POST", "/v1/tables/left/swap", """{"with":"right"}""", ("Idempotency-Key", "swap"))).Json();
            (await http.SendAsync("POST", "/v1/tables/left/truncate", null, ("Idempotency-Key", "truncate"))).Json();
            await http.PostAsync(left, new { id });
        }

        Assert.Equal(["""{"id":2}""", """{"id":3}"""], (await http.GetAsync(left)).Lines());
        Assert.Equal(["""{"id":1}"""], (await http.GetAsync(right)).Lines());
    }
}
