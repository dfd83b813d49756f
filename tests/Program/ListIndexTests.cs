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

    [Fact]
    public async Task Http_and_the_command_line_declare_describe_and_use_indexes_on_terms()
    {
        var node = await cluster.FollowerAsync();
        const string Definition = """
            {"columns":[{"name":"id","type":"int32"},{"name":"title","type":"string"}],"key":["id"],
             "indexes":[{"name":"words","columns":["words(title)"]}]}
            """;
        (await node.Http.SendAsync("PUT", "/v1/tables/termed", Definition.Replace("(title)", "(none)")))
            .AssertProblem(400, "column_not_found", "none");
        (await node.Http.SendAsync("PUT", "/v1/tables/termed", Definition)).Json();
        (await node.Http.SendAsync("POST", "/v1/tables/termed/rows",
            """[{"id":1,"title":"Thé vert"},{"id":2,"title":"Tea"}]""")).Json();
        (await node.Http.SendAsync("PUT", "/v1/tables/termed/indexes/folded",
            """{"columns":["title collate ignore_case"]}""")).Json();
        (await node.RunAsync("index", "create", "termed", "start", "--columns", "substr(title, 1, 2), id * 2")).Lines();

        var described = (await node.Http.GetAsync("/v1/tables/termed")).Json();
        Assert.Equal(
            ["words(title)", "title collate ignore_case", "substr(title, 1, 2)", "id * 2"],
            described.GetProperty("indexes").EnumerateArray()
                .SelectMany(index => index.GetProperty("columns").EnumerateArray()).Select(term => term.GetString()));
        (await node.Http.SendAsync("PUT", "/v1/tables/termed", described.GetRawText())).Json();
        Assert.Contains((await node.RunAsync("index", "list", "termed")).Lines(), line => line.Contains("words(title)"));
        (string Index, string Where)[] searches =
        [
            ("words", "has_words(title, 'the')"), ("folded", "title collate ignore_case = 'THÉ VERT'"),
            ("start", "substr(title, 1, 2) = 'Th'"),
        ];
        foreach (var (index, where) in searches)
        {
            Assert.Equal("1", Ids((await node.RunAsync("sql", $"select id from termed where {where}", "--json")).Lines()));
            Assert.Contains($"of index {index} (",
                (await node.RunAsync("scan", "termed", "--where", where, "--explain")).Lines()[0]);
        }
    }

    private static string Ids(IEnumerable<string> lines) =>
        string.Join(' ', lines.Select(line => JsonElement.Parse(line).GetProperty("id")));
}
