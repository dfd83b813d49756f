using System.Net;
using System.Text;
using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>What HTTP's clients and the command line's input can make a process hold, and whom they can hold up.</summary>
[Trait("Category", "Slow")]
public sealed class HttpMemoryTests : IAsyncLifetime
{
    private const string Rows = "/v1/tables/t/rows";

    private readonly NodeProcess _node = new();

    private HttpApi Http => _node.Http;

    public async ValueTask InitializeAsync()
    {
        await _node.StartMeasuredAsync();
        await Http.CreateTableAsync("t", "id:int64,v:string?", "id");
    }

    public ValueTask DisposeAsync()
    {
        _node.Dispose();
        return default;
    }

    [Fact]
    public async Task Large_bodies_are_committed_or_refused_within_the_bound()
    {
        const int Count = 200_000;
        var empties = string.Join(',', Enumerable.Repeat("{}", 20_000_000));
        var rows = string.Join(',', Enumerable.Range(0, Count).Select(id => $$"""{"id":{{id}}}"""));

        (await PostAsync(Rows, $"[{empties}]")).AssertProblem(400, "invalid_value", "Row 1: Column 'id'");
        (await PostAsync("/v1/transactions", $$"""{"writes":[{{empties}}]}""")).AssertProblem(400, "invalid_request", "Write 1");
        (await PostAsync(Rows, $$"""{"id":1,"v":"{{empties}}"}""")).AssertProblem(413, "row_too_large", "MaxRowBytes");
        (await Http.SendAsync("PUT", "/v1/tables/u", empties, ("Expect", "100-continue"))).AssertProblem(413, "body_too_large");
        var version = (await PostAsync(Rows, $"[{rows}]")).Json().GetProperty("version").GetInt64();

        var changes = Http.Url($"/v1/tables/t/changes?since={version - 1}");
        using var events = new StreamReader(await Http.Client.GetStreamAsync(changes));
        string? line;
        while ((line = await events.ReadLineAsync()) is not ['d', ..])
        {
            Assert.NotNull(line);
        }

        Assert.Equal(
            Enumerable.Range(0, Count),
            JsonElement.Parse(line["data: ".Length..]).GetProperty("rows").EnumerateArray()
                .Select(change => change.GetProperty("row").GetProperty("id").GetInt32()));
        Assert.Empty(Directory.GetFiles(_node.Data, "spool*"));
        _node.AssertWithinBound();
    }

    [Fact]
    public async Task The_largest_rows_come_and_go_beside_clients_that_do_not_read()
    {
        var text = Convert.ToBase64String(Blob.Of(0, MeasuredNodes.RowBytes / 4 * 3).Data);
        string[] reads = [Rows, $"{Rows}/1", $"{Rows}?order=id%20desc", "/v1/tables/t/changes?since=1", "/v1/tables/t/history/1"];
        await Task.WhenAll(Enumerable.Range(0, 4).Select(id => Http.PostAsync(Rows, new { id, v = text })));

        var stalled = await Task.WhenAll(
            Enumerable.Range(0, 30).Select(i => RawSocket.OpenAsync(Http.Address, RawSocket.HttpHead($"GET {reads[i % 5]}"))));
        await _node.Program.SaysAsync("it does not read its replies");

        (await Http.GetAsync($"{Rows}/99")).AssertProblem(404, "not_found");
        Array.ForEach(stalled, client => client.Dispose());
        Assert.Equal(text, (await Http.GetAsync($"{Rows}/1")).Json().GetProperty("row").GetProperty("v").GetString());
        _node.AssertWithinBound();
    }

    [Fact]
    public async Task Long_statements_whose_clients_do_not_read_keep_out_neither_writes_nor_short_statements()
    {
        var rows = Enumerable.Range(0, 2000).Select(id => new { id, v = new string('v', 100) }).ToList();
        await Http.PostAsync(Rows, rows);
        var list = string.Join(',', Enumerable.Range(0, 9000).Select(i => $"'{i,45}'"));
        var body = JsonSerializer.SerializeToUtf8Bytes(
            new { sql = $"select a.v, b.v from t a join t b on a.v = b.v where a.id >= 0 or a.v in ({list})" });

        var stalled = await Task.WhenAll(Enumerable.Range(0, 100)
            .Select(_ => RawSocket.OpenAsync(Http.Address, RawSocket.HttpHead("POST /v1/sql", body.Length), body)));
        await _node.Program.SaysAsync("it does not read its replies");

        await Http.PostAsync(Rows, rows);
        Assert.Equal(["""{"id":1}"""], (await PostAsync("/v1/sql", """{"sql":"select id from t where id = 1"}""")).Lines());
        Array.ForEach(stalled, client => client.Dispose());
        Assert.Equal(rows.Count, (await Http.GetAsync(Rows)).Lines().Length);
        _node.AssertWithinBound();
    }

    [Fact]
    public async Task The_largest_nested_values_come_and_go_within_the_bound()
    {
        var rows = await Http.CreateTableAsync("n", "id:int32,v:list<object{aLongNameThatIsNotStored:int8?}>", "id");
        static string RowOf(int id, int count) =>
            $$"""{"id":{{id}},"v":[{{string.Join(',', Enumerable.Repeat("{}", count))}}]}""";
        const int Count = 4_000_000;

        Array.ForEach(
            await Task.WhenAll(Enumerable.Range(0, 3).Select(id => PostAsync(rows, RowOf(id, Count)))), put => put.Json());
        (await PostAsync(rows, RowOf(9, 2 * Count))).AssertProblem(413, "row_too_large", "over the limit of 8388608 bytes");
        (await PostAsync(rows, RowOf(9, 3 * Count))).AssertProblem(413, "row_too_large", "3 times MaxRowBytes");
        await Parallel.ForAsync(0, 3, async (id, token) =>
        {
            await using var body = await Http.Client.GetStreamAsync(Http.Url($"{rows}?prefix={id}"), token);
            var (buffer, length) = (new byte[1 << 16], 0L);
            while (await body.ReadAsync(buffer, token) is > 0 and var read)
            {
                length += read;
            }

            Assert.Equal(RowOf(id, 0).Length + ((long)Count * """{"aLongNameThatIsNotStored":null},""".Length), length);
        });

        _node.AssertWithinBound();
    }

    [Fact]
    public async Task Silent_clients_hold_up_nobody_and_are_dropped_and_a_full_house_still_answers()
    {
        var half = Encoding.ASCII.GetBytes(new string(' ', 1_000_000));
        var silent = await Task.WhenAll(Enumerable.Range(0, 8)
            .Select(_ => RawSocket.OpenAsync(Http.Address, RawSocket.HttpHead($"POST {Rows}", 2_000_000), half)));

        await Http.PostAsync(Rows, new { id = 1, v = new string('v', 2_000_000) });

        var idle = await Task.WhenAll(Enumerable.Range(0, 1100).Select(_ => RawSocket.OpenAsync(Http.Address)));
        await _node.Program.SaysAsync("The limit of 1024 HTTP connections");
        Assert.All(
            await Task.WhenAll(silent.Select(client => client.ReadLineAsync())),
            line => Assert.Equal("HTTP/1.1 408 Request Timeout", line));

        // The places that the silent ones leave go to these.
        var more = await Task.WhenAll(Enumerable.Range(0, 50).Select(_ => RawSocket.OpenAsync(Http.Address)));
        using var late = new HttpApi(Http.Address);
        await Wait.UntilAsync(async () => (await late.GetAsync("/v1/status")).Status != HttpStatusCode.OK);
        (await late.GetAsync("/v1/status")).AssertProblem(503, "busy", "limit of 1024 HTTP connections");
        (await late.GetAsync("/healthz")).Json();
        (await late.GetAsync("/readyz")).Json();
        Assert.Single(_node.Program.Errors, line => line.Contains("HTTP connections", StringComparison.Ordinal));

        Array.ForEach([.. silent, .. idle, .. more], client => client.Dispose());
        await Wait.UntilAsync(async () => (await late.GetAsync("/v1/status")).Status == HttpStatusCode.OK);
    }

    [Theory]
    [InlineData("put t -")]
    [InlineData("sequence append t 1 --elements -")]
    public async Task Endless_input_is_refused_by_the_limit(string command)
    {
        var start = RunningProgram.StartInfo(RunningProgram.Clusterdb, _node.Aimed(command.Split(' ')));
        start.Environment.Add(MeasuredNodes.HeapCap!);
        using var program = new RunningProgram(start);
        var chunk = Encoding.ASCII.GetBytes(new string('1', 1 << 20));

        await Assert.ThrowsAsync<IOException>(async () =>
        {
            for (var mebibytes = 0; mebibytes < 300; mebibytes++)
            {
                await program.Input.WriteAsync(chunk);
            }
        });

        (await program.EndedAsync()).AssertOneLine(1, "67108864 bytes (MaxTransactionBytes)");
    }

    [Fact]
    public async Task Errors_quote_only_the_beginning_of_long_text()
    {
        var name = new string('n', 3000);
        Reply[] replies =
        [
            await PostAsync(Rows, $$"""{"id":1,"{{name}}":1}"""),
            await PostAsync("/v1/transactions", $$"""{"{{name}}":1}"""),
            await PostAsync("/v1/transactions", $$"""{"writes":[{"op":"delete","table":"{{name}}","key":1}]}"""),
            await Http.SendAsync("PUT", "/v1/tables/u", $$"""{"columns":[{"name":"a","type":"{{name}}"}],"key":["a"]}"""),
            await Http.GetAsync($"/v1/tables/{name}"),
            await Http.GetAsync($"{Rows}?{name}=1"),
            await Http.GetAsync($"{Rows}?limit={name}"),
            await Http.GetAsync($"{Rows}?where={name}%3D1"),
        ];
        Ended[] commands = [await _node.RunAsync(name), await _node.RunAsync("put", "t", $"t{name}")];

        Assert.All(replies, reply => Assert.InRange((int)reply.Status, 400, 499));
        Assert.All(
            replies.Select(reply => reply.Body).Concat(commands.Select(ended => Assert.Single(ended.Errors))),
            message => Assert.InRange(message.Length, 20, 700));
    }

    private Task<Reply> PostAsync(string path, string body) => Http.SendAsync("POST", path, body);
}
