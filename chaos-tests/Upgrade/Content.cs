using System.Text;

namespace ClusterDb.Upgrade.Tests;

/// <summary>Uses every stored feature, under names that begin with <paramref name="part"/>.</summary>
internal sealed class Content(string part)
{
    private const int People = 2000, Prices = 3000;

    private const string Types = "id:int32,bool:bool?,int8:int8?,int16:int16?,int64:int64?,uint8:uint8?,uint16:uint16?,"
        + "uint32:uint32?,uint64:uint64?,float32:float32?,float64:float64?,decimal:decimal?,string:string?,bytes:bytes?,"
        + "timestamp:timestamp?,uuid:uuid?";

    private const string Values = """
        [{"id":1},{"id":2,"bool":true,"int8":-128,"int16":32767,"int64":-5,"uint8":255,"uint16":65535,"uint32":4294967295,
        "uint64":7,"float32":1.5,"float64":0.1,"decimal":"-12.5","string":"a\u0000é😀","bytes":"AP8B",
        "timestamp":"2001-02-03T04:05:06.0000007Z","uuid":"00112233-4455-6677-8899-aabbccddeeff"}]
        """;

    private string _token = "";
    private string _keyedAnswer = "";

    /// <summary>All that the public API shows, with a line for each row, now and at each checkpoint.</summary>
    public static async Task<List<string>> DescribeAsync(Database db)
    {
        var checkpoints = await db.ListCheckpointsAsync();
        List<string> lines =
        [
            .. checkpoints.Select(checkpoint => $"checkpoint {checkpoint.Name} at {checkpoint.Version}"),
            .. (await db.ListUsersAsync()).Select(user => $"{user.Name} {user.UsesCertificate} {string.Join(',', user.Grants)}"),
            .. (await db.ListPreparedAsync()).Select(each => $"{each.Name} at {each.Version} {string.Join(',', each.Tables)}"),
        ];
        var points = checkpoints.Select(checkpoint => (checkpoint.Name, ReadOptions.AsOf(checkpoint.Version)));
        foreach (var (name, point) in points.Prepend(("now", ReadOptions.Default)))
        {
            foreach (var table in (await db.ListTablesAsync(point)).OrderBy(table => table.Name, StringComparer.Ordinal))
            {
                var place = $"{table.Name}, {name}";
                lines.Add($"{place}: {string.Join(',', table.Schema.Columns)} key {string.Join(',', table.Schema.Key)}");
                using var output = new MemoryStream();
                await db.ExportAsync(table.Name, output, new() { Format = DataFormat.JsonLines, Version = point.Version });
                lines.AddRange(Encoding.UTF8.GetString(output.ToArray()).Split('\n').Select(row => $"{place}: {row}"));
                var rows = (await db.OpenTableAsync(table.Name, point)).With(point);
                foreach (var index in table.Indexes)
                {
                    var ids = await rows.ScanAsync(new() { Index = index.Name }).Select(row => row["id"]).ToListAsync();
                    lines.Add($"{place}: {index} leads to {string.Join(',', ids)}");
                }
            }
        }

        return lines;
    }

    public async Task WriteAsync(Database db, HttpApi http)
    {
        await CreateAsync(db, "values", Types);
        (await http.SendAsync("POST", $"/v1/tables/{part}_values/rows", Values)).Json();

        var people = await CreateAsync(db, "staff", "id:int32,name:string,team:int32,secret:string?");
        await db.CreateIndexAsync(people.Name, "by_name", ["name"], unique: true);
        await people.PutManyAsync(Enumerable.Range(1, People)
            .Select(id => new Row { ["id"] = id, ["name"] = $"name {People - id}", ["team"] = id % 7, ["secret"] = "dropped" }));
        await db.CreateIndexAsync(people.Name, "by_team", ["team"]);
        await db.CreateCheckpointAsync(part);
        await people.DeleteAsync(2);
        await db.DropColumnAsync(people.Name, "secret");
        await db.AddColumnAsync(people.Name, Column.Parse("secret:int64?"));
        await db.RenameTableAsync(people.Name, $"{part}_people");

        var series = await CreateAsync(db, "series", "id:int32,price:sequence<float64>");
        await series.PutAsync(new Row { ["id"] = 1, ["price"] = Enumerable.Range(0, Prices).Select(at => at / 2.0).ToArray() });
        await series.AppendElementsAsync<Row, double>(1, "price", [-1]);

        var events = await db.CreateTableAsync<Event>($"{part}_events");
        await events.AppendAsync(new(0, new string('l', 400_000)));
        await events.DeleteAsync(await events.AppendAsync(new(0, "deleted")));

        await (await CreateAsync(db, "truncated", "id:int32")).PutAsync(new Row { ["id"] = 1 });
        await db.TruncateTableAsync($"{part}_truncated");
        await db.DropTableAsync((await CreateAsync(db, "dropped", "id:int32")).Name);

        var counters = await db.CreateTableAsync<Counter>($"{part}_counters");
        await counters.PutAsync(new(0, 0));
        _keyedAnswer = await IncrementOnceAsync(http);
        foreach (var (id, name) in new[] { (1, "committed"), (2, "undone"), (3, "pending") })
        {
            await db.PrepareAsync($"{part}_{name}", async tx => tx.Put(counters, await tx.GetAsync(counters, id) ?? new(id, id)));
        }

        await db.CommitPreparedAsync($"{part}_committed");
        await db.RollbackPreparedAsync($"{part}_undone");
        _token = await db.CreateUserAsync($"{part}_writer", [new(Right.Write, counters.Name), new(Right.Read, series.Name)]);
        await db.CreateCertificateUserAsync($"{part}_certified", [new(Right.Admin)]);
    }

    /// <summary>History and outcomes, which a data folder keeps and a backup does not.</summary>
    public async Task AssertRememberedAsync(Database db, HttpApi http)
    {
        Assert.Equal(_keyedAnswer, await IncrementOnceAsync(http));
        var counters = await db.OpenTableAsync<Counter>($"{part}_counters");
        Assert.Equal([5, 0], await counters.GetHistoryAsync(0).Select(version => version.Row!.Count).ToListAsync());
    }

    /// <summary>New writes must meet what is stored: the same unique values, numbers, locks and rights.</summary>
    public async Task AssertGoesOnAsync(Database db, string address)
    {
        var people = await db.OpenTableAsync($"{part}_people");
        Assert.Null((await people.GetAsync(1))!["secret"]);
        await FailsAsync(ErrorCode.DuplicateKey, people.PutAsync(new Row { ["id"] = 0, ["name"] = "name 0", ["team"] = 0 }));
        Assert.Equal(3, await (await db.OpenTableAsync<Event>($"{part}_events")).AppendAsync(new(0, "later")));

        var series = await db.OpenTableAsync($"{part}_series");
        await series.AppendElementsAsync<Row, double>(1, "price", [-2]);
        var prices = await (await series.GetSequenceAsync<Row, double>(1, "price"))!.ToArrayAsync();
        Assert.Equal([.. Enumerable.Range(0, Prices).Select(at => at / 2.0), -1, -2], prices.ToList());

        await using var writer = await Database.ConnectAsync(address, new() { Token = _token });
        var counters = await writer.OpenTableAsync<Counter>($"{part}_counters");
        await FailsAsync(ErrorCode.AccessDenied, (await writer.OpenTableAsync(series.Name)).DeleteAsync(1));
        await FailsAsync(ErrorCode.PrepareConflict, counters.PutAsync(new(3, -1)));
        await writer.CommitPreparedAsync($"{part}_pending");
        Assert.Equal([new(0, 5), new(1, 1), new(3, 3)], await counters.ScanAsync().ToListAsync());
    }

    private static async Task FailsAsync(ErrorCode code, ValueTask<long> write) =>
        Assert.Equal(code, (await Assert.ThrowsAnyAsync<ClusterDbException>(write.AsTask)).Code);

    private Task<Table<Row>> CreateAsync(Database db, string name, string columns) =>
        db.CreateTableAsync($"{part}_{name}", new TableSchema(columns.Split(',').Select(Column.Parse), "id"));

    private async Task<string> IncrementOnceAsync(HttpApi http) => (await http.SendAsync(
        "POST",
        "/v1/transactions",
        $$"""{"writes":[{"op":"increment","table":"{{part}}_counters","key":[0],"column":"Count","by":5}]}""",
        ("Idempotency-Key", $"{part}-key"))).Json().ToString();

    private sealed record Counter([property: Key] int Id, long Count);

    private sealed record Event([property: Key(Serial = true)] long Number, string Text);
}
