namespace ClusterDb.ProgramTests;

/// <summary>Commits that take far more to apply than a node may hold, on the way in, after a kill, and on a new node.</summary>
[Trait("Category", "Slow")]
public sealed class LargeCommitMemoryTests : IDisposable
{
    private const int DefaultBudgetMiB = 256;

    // Applying one of these takes a core many seconds, and a busy machine many times that.
    private static readonly DatabaseOptions Patient = new() { Timeout = TimeSpan.FromMinutes(5), DiscoverNodes = false };

    private readonly NodeProcess _node = new();

    public void Dispose() => _node.Dispose();

    [Fact]
    public async Task A_million_rows_are_imported_into_a_table_with_indexes()
    {
        const int Rows = 1_000_000;
        using var files = new TempFolder();
        await File.WriteAllLinesAsync(files["pairs.csv"], ["Id,Value", .. Enumerable.Range(1, Rows).Select(id => $"{id},{id}")]);
        using var db = await ConnectAsync();
        var table = await db.CreateTableAsync<Pair>("pairs");
        await db.CreateIndexAsync("pairs", "by_value", ["Value"]);
        await db.CreateIndexAsync("pairs", "by_both", ["Value", "Id"]);
        await table.PutAsync(new(0, 0));

        await db.ImportAsync("pairs", files["pairs.csv"]);

        Assert.Equal(new(Rows, Rows), await table.Where(pair => pair.Value >= Rows).FirstOrDefaultAsync());
        _node.AssertWithinBound(DefaultBudgetMiB);
    }

    [Fact]
    public async Task Millions_of_tiny_rows_commit_although_the_node_is_killed_amid_them()
    {
        const int Rows = 4_400_000;
        using var db = await ConnectAsync();
        var table = await db.CreateTableAsync<Pair>("pairs");

        await KillAmidAsync(table.PutManyAsync(Enumerable.Range(0, Rows).Select(id => new Pair(id, id))));

        int[] sample = [.. Enumerable.Range(0, Rows / 1000).Select(step => (1000 * step) + 999), 0];
        Assert.Equal(sample.Select(id => new Pair(id, id)), await table.GetManyAsync(sample.Select(id => (RowKey)id)));
        _node.AssertWithinBound(DefaultBudgetMiB);
    }

    [Fact]
    public async Task One_short_request_deletes_half_a_gigabyte_despite_a_kill_and_reaches_a_new_node()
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

        using var joiner = new NodeProcess();
        Start(joiner, "--node-id", "1", "--join", _node.Address);
        await joiner.ReadyAsync();
        using var other = await Database.ConnectAsync(joiner.Address, Patient);
        Assert.Empty(await (await other.OpenTableAsync<Blob>("blobs")).ScanAsync().ToListAsync());
        _node.AssertWithinBound(DefaultBudgetMiB);
        joiner.AssertWithinBound(DefaultBudgetMiB);
    }

    private static void Start(NodeProcess node, params string[] flags)
    {
        node.Cap();
        node.Start(["--address", node.Address, .. flags]);
    }

    private async Task<Database> ConnectAsync()
    {
        Start(_node);
        await _node.ReadyAsync();
        return await Database.ConnectAsync(_node.Address, Patient);
    }

    /// <summary>The store has a second folder while it writes slices. The SDK asks until it has the outcome.</summary>
    private async Task KillAmidAsync(Task commit)
    {
        await Wait.UntilAsync(() => commit.IsCompleted || Directory.GetDirectories(Path.Combine(_node.Data, "store")).Length > 1);
        _node.AssertWithinBound(DefaultBudgetMiB);
        await _node.KillAsync();
        Start(_node);
        await commit;
    }

    private sealed record Pair([property: Key] int Id, int Value);
}
