namespace ClusterDb.ProgramTests;

/// <summary>Commits that take far more to apply than a node may hold, on the way in, after a kill, and on a new node.</summary>
public sealed class LargeCommitMemoryTests : IDisposable
{
    private const int DefaultBudgetMiB = 256;

    private readonly NodeProcess _node = new();

    public void Dispose() => _node.Dispose();

    [Fact]
    public async Task A_million_rows_are_imported_into_a_table_with_indexes_and_reach_a_new_node()
    {
        const int Rows = 1_000_000;
        using var files = new TempFolder();
        await File.WriteAllLinesAsync(files["pairs.csv"], ["Id,Value", .. Enumerable.Range(1, Rows).Select(id => $"{id},{id}")]);
        using var db = await ConnectAsync();
        var table = await db.CreateTableAsync<Pair>("pairs");
        await db.CreateIndexAsync("pairs", "by_value", ["Value"], unique: true);
        await db.CreateIndexAsync("pairs", "by_both", ["Value", "Id"]);
        await table.PutAsync(new(0, 0));

        (await _node.RunAsync("import", "pairs", files["pairs.csv"])).Lines();

        Assert.Equal(new(Rows, Rows), await table.Where(pair => pair.Value >= Rows).FirstOrDefaultAsync());
        using var joiner = new NodeProcess();
        await StartAsync(joiner, "--node-id", "1", "--join", _node.Address);
        using var other = await Database.ConnectAsync(joiner.Address, new() { DiscoverNodes = false });
        Assert.Equal(new(Rows, Rows), await (await other.OpenTableAsync<Pair>("pairs")).GetAsync(Rows));
        _node.AssertWithinBound(DefaultBudgetMiB);
        joiner.AssertWithinBound(DefaultBudgetMiB);
    }

    [Fact]
    public async Task Millions_of_tiny_rows_commit_although_the_node_is_killed_amid_them()
    {
        const int Rows = 4_400_000;
        using var db = await ConnectAsync();
        var table = await db.CreateTableAsync<Pair>("pairs");

        await KillAmidAsync(table.PutManyAsync(Enumerable.Range(0, Rows).Select(id => new Pair(id, id))));

        Assert.Equal(Rows, await table.ScanAsync().CountAsync());
        _node.AssertWithinBound(DefaultBudgetMiB);
    }

    [Fact]
    public async Task One_short_request_deletes_half_a_gigabyte_although_the_node_is_killed_amid_it()
    {
        const int Rows = 520;
        using var db = await ConnectAsync();
        var (table, blob) = (await db.CreateTableAsync<Blob>("blobs"), Blob.Of(0, 1_000_000));
        foreach (var ids in Enumerable.Range(0, Rows).Chunk(4))
        {
            await table.PutManyAsync(ids.Select(id => blob with { Id = id }));
        }

        await KillAmidAsync(db.WriteAsync(tx =>
        {
            Enumerable.Range(0, Rows).ToList().ForEach(id => tx.Delete(table, id));
            return Task.CompletedTask;
        }));

        Assert.Equal(0, await table.ScanAsync().CountAsync());
        _node.AssertWithinBound(DefaultBudgetMiB);
    }

    private static Task StartAsync(NodeProcess node, params string[] flags)
    {
        node.Cap();
        node.Start(["--address", node.Address, .. flags]);
        return node.ReadyAsync();
    }

    private async Task<Database> ConnectAsync()
    {
        await StartAsync(_node);
        return await _node.ConnectAsync();
    }

    /// <summary>The store has a second folder while it writes slices. The SDK asks until it has the outcome.</summary>
    private async Task KillAmidAsync(Task commit)
    {
        await Wait.UntilAsync(() => commit.IsCompleted || Directory.GetDirectories(Path.Combine(_node.Data, "store")).Length > 1);
        _node.AssertWithinBound(DefaultBudgetMiB);
        await _node.KillAsync();
        await StartAsync(_node);
        await commit;
    }

    private sealed record Pair([property: Key] int Id, int Value);
}
