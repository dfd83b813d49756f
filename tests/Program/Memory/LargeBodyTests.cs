using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>A body that is encoded in several batches means what it would in one.</summary>
public sealed class LargeBodyTests(SharedCluster cluster)
{
    private readonly string _table = $"t{Guid.NewGuid():N}"[..8];

    [Theory]
    [InlineData("insert", "insert", 409, null)]
    [InlineData("delete", "insert", 200, 2)]
    [InlineData("put", "put", 200, 2)]
    [InlineData("put", "increment", 200, 3)]
    [InlineData("increment", "increment", 200, 13)]
    [InlineData("increment", "insert", 409, 10)]
    [InlineData("put", "delete", 200, null)]
    public async Task Writes_to_one_row_take_effect_in_order(string first, string second, int status, int? expected)
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync(_table, "id:int32,n:int32,pad:string?", "id");
        await http.PostAsync(rows, new { id = first == "insert" ? 5 : 1, n = 10 });

        var reply = await CommitAsync(http, [Write(first, 1), .. Padding(), Write(second, 2)]);

        Assert.Equal(status, (int)reply.Status);
        var read = await http.GetAsync($"{rows}/1");
        Assert.Equal(expected, (int)read.Status == 404 ? null : read.Json().GetProperty("row").GetProperty("n").GetInt32());

        object Write(string op, int n) => op switch
        {
            "delete" => new { op, table = _table, key = 1 },
            "increment" => new { op, table = _table, key = 1, column = "n", by = n },
            _ => new { op, table = _table, row = new { id = 1, n } },
        };
    }

    [Fact]
    public async Task Only_what_a_row_stores_counts_towards_its_limit()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync(_table, "id:string,at:timestamp,text:string", "id");
        var row = new { id = new string('k', 1000), at = DateTime.UtcNow, text = new string('t', (1 << 20) - 20) };

        Assert.True(await http.PostAsync(rows, row) > 0);

        (await http.SendAsync("POST", rows, JsonSerializer.Serialize(row with { text = row.text + new string('t', 21) })))
            .AssertProblem(413, "row_too_large");
    }

    [Fact]
    public async Task Appended_rows_are_numbered_in_order_across_tables()
    {
        var http = (await cluster.FollowerAsync()).Http;
        await http.CreateTableAsync(_table, "id:serial", "id");
        await http.PostAsync(await http.CreateTableAsync($"{_table}b", "id:serial", "id"), new { id = 100_000 });
        var places = Enumerable.Range(0, 20_000).ToArray();

        var reply = await CommitAsync(
            http, places.Select(i => new { op = "append", table = i % 2 == 0 ? $"{_table}b" : _table, row = new { } }));

        Assert.Equal(
            places.Select(i => (i / 2) + (i % 2 == 0 ? 100_001 : 1)),
            reply.Json().GetProperty("recordNumbers").Deserialize<int[]>());
    }

    [Fact]
    public async Task Long_sequences_are_put_appended_to_and_not_brought_back_after_a_delete()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync(_table, "id:int32,s:sequence<int64>,pad:string?,n:int32?", "id");
        var (sequences, s) = ($"/v1/tables/{_table}/sequences/1", Enumerable.Range(0, 200_000).ToArray());
        object Put(object row) => new { op = "put", table = _table, row };

        await http.PostAsync(rows, new { s, id = 1 });
        await http.PostAsync(sequences, new { s });

        var summary = (await http.GetAsync($"{sequences}?summary=true")).Json();
        Assert.Equal(
            (400_000, 199_999L * 200_000), (summary.GetProperty("count").GetInt32(), summary.GetProperty("sum").GetInt64()));
        (await CommitAsync(http, [Put(new { id = 1, s = s[..2] }), .. Padding(), Put(new { id = 1 })]))
            .AssertProblem(400, "invalid_request", "give column 's' here too");
        (await CommitAsync(http, [new { op = "delete", table = _table, key = 1 }, .. Padding(), Put(new { id = 1 })])).Json();
        Assert.Contains("\"s\":{\"length\":0}", (await http.GetAsync($"{rows}/1")).Body);
    }

    [Fact]
    public async Task A_large_request_is_known_again_by_its_key_and_fingerprint()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync(_table, "id:int32,pad:string", "id");
        var body = JsonSerializer.Serialize(new { id = 1, pad = new string('p', 900_000) });
        Task<Reply> SendAsync(string text) => http.SendAsync("POST", rows, text, ("Idempotency-Key", _table));

        Assert.Equal((await SendAsync(body)).Lines(), (await SendAsync(body)).Lines());
        (await SendAsync(body + " ")).AssertProblem(422, "idempotency_key_reused");
    }

    private static Task<Reply> CommitAsync(HttpApi http, IEnumerable<object> writes) =>
        http.SendAsync("POST", "/v1/transactions", JsonSerializer.Serialize(new { writes }));

    /// <summary>Enough to end a batch.</summary>
    private IEnumerable<object> Padding() => Enumerable.Range(100, 2)
        .Select(id => new { op = "put", table = _table, row = new { id, n = 0, pad = new string('p', 600_000) } });
}
