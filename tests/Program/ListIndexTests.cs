using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class ListIndexTests(SharedCluster cluster)
{
    private const string Rows = """[{"id":1,"tags":["Gift","Rush","Gift"]},{"id":2,"tags":[]},{"id":3,"tags":["Rush"]}]""";

    [Fact]
    public async Task Http_and_the_command_line_scan_an_index_with_an_element_as_bound()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("tagged", ["id:int64", "tags:list<enum{Gift=0,Rush=1}>"], "id");
        (await node.Http.SendAsync("POST", rows, Rows)).Json();
        (await node.RunAsync("index", "create", "tagged", "by_tag", "--columns", "tags")).Lines();
        Task<Ended> ScanAsync(params string[] options) => node.RunAsync(["scan", "tagged", "--json", .. options]);

        Assert.Equal("1 1 3", Ids((await node.Http.GetAsync($"{rows}?index=by_tag")).Lines()));
        Assert.Equal("1", Ids((await node.Http.GetAsync($"{rows}?index=by_tag&prefix=Gift")).Lines()));
        Assert.Equal("3", Ids((await node.Http.GetAsync($"{rows}?index=by_tag&after=Rush&after=1")).Lines()));
        Assert.Equal("3 1", Ids((await ScanAsync("--index", "by_tag", "--prefix", "Rush", "--reverse")).Lines()));
        Assert.Equal("1 2 3", Ids((await ScanAsync("--where", "tags is not null")).Lines()));
        (await node.Http.GetAsync($"{rows}?index=none")).AssertProblem(404, "index_not_found", "'none'");
        (await ScanAsync("--index", "by_tag", "--prefix", "Slow")).AssertOneLine(1, "takes Gift, Rush or");
        (await ScanAsync("--index", "by_tag", "--where", "id = 1")).AssertOneLine(2, "'index'");
        (await node.RunAsync("index", "create", "tagged", "one", "--columns", "tags", "--unique"))
            .AssertOneLine(1, "tags 'Rush'");
    }

    private static string Ids(IEnumerable<string> lines) =>
        string.Join(' ', lines.Select(line => JsonElement.Parse(line).GetProperty("id")));
}
