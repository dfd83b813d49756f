using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class HttpPatchTests(SharedCluster cluster)
{
    private static readonly string[] Columns = ["id:int32", "a:int64", "b:string?", "tags:list<string>", "ticks:sequence<int32>"];

    [Fact]
    public async Task Only_the_named_columns_change_and_a_repeat_has_no_second_effect()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("patched", Columns, "id");
        var first = await http.PostAsync(rows, JsonElement.Parse("""{"id":1,"a":1,"b":"x","tags":["old"],"ticks":[5]}"""));
        var (key, version) = (("Idempotency-Key", "patch"), ("If-Match", $"\"{first}\""));

        var patch = await http.SendAsync("PATCH", $"{rows}/1", """{"a":"2","b":null}""", key, version);
        (await http.SendAsync("PATCH", $"{rows}/1", """{"a":9}""", version)).AssertProblem(412, "condition_failed");
        (await http.SendAsync("PATCH", "/v1/tables/patched/row?key=1", """{"a":3,"tags":["new"]}""")).Json();

        Assert.True(patch.Json().GetProperty("version").GetInt64() > first);
        Assert.Equal(patch, await http.SendAsync("PATCH", $"{rows}/1", """{"a":"2","b":null}""", key, version));
        Assert.Equal(["""{"id":1,"a":3,"b":null,"tags":["new"],"ticks":{"length":1}}"""], (await http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task Large_values_are_set_up_to_the_limit_of_a_row()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("patched_large", Columns, "id");
        await http.PostAsync(rows, JsonElement.Parse("""{"id":1,"a":1,"tags":[]}"""));
        var (b, tags) = (new string('b', 500_000), Enumerable.Repeat(new string('t', 1000), 400).ToArray());

        (await http.SendAsync("PATCH", $"{rows}/1", JsonSerializer.Serialize(new { b, tags }))).Json();
        (await http.SendAsync("PATCH", $"{rows}/1", JsonSerializer.Serialize(new { b = b + b }))).AssertProblem(
            413, "row_too_large");

        var row = (await http.GetAsync(rows)).Json();
        Assert.Equal(b, row.GetProperty("b").GetString());
        Assert.Equal(tags, row.GetProperty("tags").Deserialize<string[]>());
    }

    [Theory]
    [InlineData("2", """{"a":2}""", null, 404, "not_found", "no row")]
    [InlineData("1", """{"a":2,"id":1}""", null, 400, "invalid_value", "key")]
    [InlineData("1", """{"a":null}""", null, 400, "invalid_value", "needs a value")]
    [InlineData("1", """{"a":1.5}""", null, 400, "invalid_value", "whole number")]
    [InlineData("1", """{"a":2,"a":3}""", null, 400, "invalid_value", "twice")]
    [InlineData("1", """{"tags":[1,{}]}""", null, 400, "invalid_value", "tags[]")]
    [InlineData("1", """{"ticks":[1]}""", null, 400, "invalid_value", "sequence")]
    [InlineData("1", """{"a":2,"c":1}""", null, 400, "column_not_found", "'c'")]
    [InlineData("1", "{}", null, 400, "invalid_value", "one or more")]
    [InlineData("1", """[{"a":2}]""", null, 400, "invalid_value", "object")]
    [InlineData("1", """{"a":2}""", "W/\"1\"", 400, "invalid_request", "If-Match")]
    public async Task A_refused_patch_changes_nothing(
        string key, string body, string? tag, int status, string code, string detail)
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("unpatched", Columns, "id");
        await http.PostAsync(rows, JsonElement.Parse("""{"id":1,"a":1,"tags":[]}"""));
        var before = await http.GetAsync(rows);

        (await http.SendAsync("PATCH", $"{rows}/{key}", body, tag is null ? [] : [("If-Match", tag)])).AssertProblem(
            status, code, detail);

        Assert.Equal(before, await http.GetAsync(rows));
    }
}
