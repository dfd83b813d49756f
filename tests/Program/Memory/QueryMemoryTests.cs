namespace ClusterDb.ProgramTests;

[Trait("Category", "Slow")]
public sealed class QueryMemoryTests
{
    private const int Rows = 150_000;

    [Fact]
    public async Task Many_callers_sort_group_and_join_more_than_a_node_may_hold()
    {
        using var node = new NodeProcess();
        await node.StartMeasuredAsync();
        using var db = await node.ConnectAsync();
        var table = await db.CreateTableAsync<Entry>("entries");
        foreach (var ids in Enumerable.Range(0, Rows).Chunk(50_000))
        {
            await table.PutManyAsync(ids.Select(id => new Entry(id, $"{id * 7919L % Rows:000000}".PadRight(200, 'x'))));
        }

        string[] queries =
        [
            "select * from entries order by Text",
            "select Text, count(*) from entries group by Text",
            "select a.Id, b.Text from entries a join entries b on a.Text = b.Text",
        ];
        var counts = await Task.WhenAll(Enumerable.Range(0, 18).Select(async caller =>
            await db.SqlRaw(queries[caller % queries.Length]).AsAsyncEnumerable().CountAsync()));

        Assert.All(counts, count => Assert.Equal(Rows, count));
        node.AssertWithinBound();
    }

    [Fact]
    public async Task Queries_that_are_begun_and_never_read_hold_little_and_keep_nobody_out()
    {
        using var node = new NodeProcess();
        await node.StartMeasuredAsync();
        using var db = await node.ConnectAsync();
        var table = await db.CreateTableAsync<Entry>("entries");
        await table.PutManyAsync(Enumerable.Range(0, 20_000).Select(id => new Entry(id, $"{-id}".PadRight(200, 'x'))));
        var sorted = table.Query().OrderBy(entry => entry.Text);

        var readers = Enumerable.Range(0, 100).Select(_ => sorted.GetAsyncEnumerator()).ToList();
        Assert.DoesNotContain(false, await Task.WhenAll(readers.Select(reader => reader.MoveNextAsync().AsTask())));

        Assert.Equal(20_000, (await sorted.ToListAsync()).Count);
        node.AssertWithinBound();
        await Task.WhenAll(readers.Select(reader => reader.DisposeAsync().AsTask()));
    }

    private sealed record Entry([property: Key] int Id, string Text);
}
