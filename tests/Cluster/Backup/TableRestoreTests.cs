using ClusterDb.Client.Scans;

namespace ClusterDb.Cluster.Tests;

/// <summary>One table of a backup, into a cluster that runs.</summary>
public sealed class TableRestoreTests : IAsyncLifetime
{
    private readonly TempFolder _temp = new();
    private ClusterNode _node = null!;

    private Database Db => _node.Database;

    public async ValueTask InitializeAsync() =>
        _node = await ClusterNode.StartTemporaryAsync(new() { MemoryBudgetBytes = 16 << 20 });

    [Fact]
    public async Task A_table_comes_back_as_it_was_at_any_point_of_a_chain_and_replaces_nothing()
    {
        var (items, other) = (await Db.CreateTableAsync<Item>("first"), await Db.CreateTableAsync<Item>("other"));
        await items.PutManyAsync(Enumerable.Range(1, 3000).Select(id => new Item(id, $"{id,500}")));
        await other.PutAsync(new(1, "other"));
        var full = await Db.BackupAsync(_temp["full"]);
        await Db.RenameTableAsync("first", "items");
        items = await Db.OpenTableAsync<Item>("items");
        await items.DeleteAsync(1);
        var (expected, before) = (await items.ScanAsync().ToListAsync(), await other.PutAsync(new(2, "other")));
        await Db.TruncateTableAsync("items");
        await Db.BackupAsync(_temp["next"], new() { Since = _temp["full"] });

        await Failure.OfAsync(ErrorCode.TableExists, () => ClusterNode.RestoreTableAsync(_temp["next"], "items", Db));
        Assert.Contains("no table 'itms'", await Failure.OfAsync(ErrorCode.NotInBackup, () => RestoreAsync("itms", "none", null)));
        await Failure.OfAsync(ErrorCode.NotInBackup, () => RestoreAsync("items", "none", full.Version));
        Assert.Equal(
            (2999, 0, 3000),
            (await RestoreAsync("items", "before", before), await RestoreAsync("items", "after", null),
                await RestoreAsync("first", null, full.Version)));
        Assert.Equal(expected, await (await Db.OpenTableAsync<Item>("before")).ScanAsync().ToListAsync());
        var names = (await Db.ListTablesAsync()).Select(each => each.Name).Order();
        Assert.Equal(["after", "before", "first", "items", "other"], names);
        Assert.Equal(2, await other.CountAsync());

        Task<long> RestoreAsync(string table, string? name, long? version) =>
            ClusterNode.RestoreTableAsync(_temp["next"], table, Db, name, new() { Version = version });
    }

    [Fact]
    public async Task Its_definition_indexes_numbers_and_every_value_come_with_it()
    {
        var orders = await Db.CreateTableAsync<Order>("orders");
        string?[] texts = [null, "", " ", "null", "=1+1", "{\"a\":1}", "\0\r\n\ud83d\ude00", "007"];
        double[] numbers = [double.NaN, -0.0, double.Epsilon, double.NegativeInfinity, 1.234, 1e300, 0.1, 7];
        foreach (var (place, text) in texts.Index())
        {
            await orders.AppendAsync(new(
                0, $"code {place}", text, numbers[place], 1.50m * place, [(byte)place],
                new(2040, 2, 1, 3, 4, 5, TimeSpan.FromHours(place)), place == 0 ? null : DateTime.UtcNow.AddDays(1),
                [new(text, long.MaxValue - place)], new() { [text ?? "none"] = place }));
        }

        await orders.DeleteAsync(texts.Length);
        var mail = await Db.CreateQueueAsync<string>("mail");
        await mail.EnqueueAsync("letter");
        await Db.BackupAsync(_temp["backup"]);
        await using var target = await ClusterNode.StartTemporaryAsync(new() { MemoryBudgetBytes = 16 << 20 });
        await target.Database.CreateTableAsync<Item>("takes_the_first_id");

        await ClusterNode.RestoreTableAsync(_temp["backup"], "orders", target.Database);
        await ClusterNode.RestoreTableAsync(_temp["backup"], "mail", target.Database);

        var (was, now) = (await Db.DescribeTableAsync("orders"), await target.Database.DescribeTableAsync("orders"));
        Assert.Equal((was.Schema, "Until"), (now.Schema, now.ExpiresBy));
        Assert.Equal(was.Indexes.Select(index => index.Definition), now.Indexes.Select(index => index.Definition));
        Assert.Equal(await StoredAsync(Db, was), await StoredAsync(target.Database, now));
        var restored = await target.Database.OpenTableAsync<Order>("orders");
        var first = await restored.Where(order => order.Code == "code 0").FirstAsync();
        await Failure.OfAsync(ErrorCode.DuplicateKey, async () => await restored.AppendAsync(first with { Id = 0 }));
        Assert.Equal(texts.Length + 1, await restored.AppendAsync(first with { Id = 0, Code = "new" }));
        mail = await target.Database.CreateQueueAsync<string>("mail");
        Assert.Equal("letter", (await mail.ConsumeAsync().FirstAsync()).Message);

        static async Task<List<string>> StoredAsync(Database database, TableDescription table)
        {
            List<string> rows = [];
            var version = (await database.VerifyAsync()).Version;
            await foreach (var page in database.Requester.ReadPagesAsync(table.Ref, KeyRange.All, version, default))
            {
                foreach (var row in page)
                {
                    rows.Add($"{Convert.ToHexString(row.Key.Span)} {Convert.ToHexString(row.Value.Span)}");
                }
            }

            return rows;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _node.DisposeAsync();
        _temp.Dispose();
    }

    public sealed record Line(string? Text, long Count);

    public sealed record Order(
        [Key(Serial = true)] long Id, [Indexed(Unique = true)] string Code, string? Text, double Weight, decimal Price,
        byte[] Bytes, DateTimeOffset At, [ExpiresAt] DateTime? Until, List<Line> Lines, Dictionary<string, int> Tags);
}
