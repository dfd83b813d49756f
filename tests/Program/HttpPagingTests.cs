namespace ClusterDb.ProgramTests;

public sealed class HttpPagingTests(SharedCluster cluster)
{
    [Fact]
    public async Task Pages_follow_each_other_on_any_node_while_earlier_rows_are_removed()
    {
        var nodes = await cluster.NodesAsync();
        var rows = await nodes[0].Http.CreateTableAsync("paged", "id:int32,age:int32", "id");
        await nodes[0].Http.PostAsync(rows, Enumerable.Range(0, 10).Select(id => new { id, age = id % 3 }));
        var query = $"{rows}?where=id>0&order=age+desc&pageSize=3";

        List<string> pages = [];
        List<string?> tokens = [null];
        do
        {
            var http = nodes[pages.Count % nodes.Count].Http;
            var page = (await http.GetAsync(tokens[^1] is { } token ? $"{query}&pageToken={token}" : query)).Json();
            var ids = page.GetProperty("rows").EnumerateArray().Select(row => row.GetProperty("id")).ToList();
            pages.Add(string.Join(' ', ids));
            tokens.Add(page.GetProperty("nextPageToken").GetString());
            (await http.SendAsync("DELETE", $"{rows}/{ids[^1]}")).Json();
        }
        while (tokens[^1] is not null);

        Assert.Equal(["8 5 2", "7 4 1", "9 6 3"], pages);
        foreach (var (wrong, code, detail) in ((string, string, string)[])
        [
            ($"order=age&pageSize=3&pageToken={tokens[1]}", "invalid_query", "token"),
            ("pageSize=3&pageToken=nonsense", "invalid_query", "token"),
            ($"pageToken={tokens[1]}", "invalid_request", "pageSize"),
            ("pageSize=0", "invalid_request", "from 1"),
            ("pageSize=3&limit=2", "invalid_request", "limit"),
            ("pageSize=3&from=2", "invalid_request", "bounds"),
        ])
        {
            (await nodes[0].Http.GetAsync($"{rows}?{wrong}")).AssertProblem(400, code, detail);
        }
    }
}
