namespace ClusterDb.Api.Tests;

/// <summary>What a remote cursor costs on the wire.</summary>
public sealed class CursorTrafficTests
{
    private const int Rows = 3000;
    private const int BodyBytes = 500;

    [Fact]
    public async Task Cursors_fetch_ahead_and_only_what_they_need()
    {
        await using var cluster = await LocalCluster.StartAsync(1);
        var local = await cluster[0].Database.CreateTableAsync<Page>("pages");
        await local.PutManyAsync(Enumerable.Range(0, Rows).Select(id => new Page(id, new byte[BodyBytes], $"p{id}")));
        using var proxy = new Proxy(cluster.Addresses[0]);
        await using var db = await Database.ConnectAsync($"{proxy.Address},discover_nodes=false,attempt_timeout=1m");
        var table = await db.OpenTableAsync<Page>("pages");
        using var tx = db.BeginWrite();
        using var cursor = await tx.OpenCursorAsync(table, new() { Overwrite = false });
        using var titles = await tx.OpenProjectionAsync(table, ["Title", "Id"]);
        async Task<(long Requests, long Bytes)> CostAsync(int times, Func<Task> step)
        {
            var before = (proxy.Requests, proxy.ReplyBytes);
            for (var i = 0; i < times; i++)
            {
                await step();
            }

            return (proxy.Requests - before.Requests, proxy.ReplyBytes - before.ReplyBytes);
        }

        var first = await CostAsync(1, async () => Assert.True(await cursor.Duplicate().NextAsync()));
        var projected = await CostAsync(Rows, async () => Assert.True(await titles.NextAsync()));
        Assert.Equal("""{"Title":"p2999","Id":2999}""", titles.Current.ToJson());
        var drawn = await CostAsync(20, async () => Assert.True(await cursor.NextRandomAsync()));
        var drawnTitles = await CostAsync(20, async () => Assert.True(await titles.NextRandomAsync()));
        cursor.Reset();
        var rewritten = await CostAsync(Rows, async () =>
        {
            Assert.True(await cursor.NextAsync());
            await cursor.UpdateAsync(cursor.Current with { Title = "new" });
        });

        // Keep-alive messages may add a few requests.
        TestContext.Current.TestOutputHelper!.WriteLine($"{first} {projected} {drawn} {drawnTitles} {rewritten}");
        Assert.InRange(first.Bytes, BodyBytes, 20 * BodyBytes);
        Assert.InRange(projected.Bytes, Rows, Rows * 30);
        Assert.InRange(drawn.Bytes, 20 * BodyBytes, 30 * BodyBytes);
        Assert.InRange(drawnTitles.Bytes, 20, 4 * BodyBytes);
        Assert.InRange(rewritten.Bytes, Rows * BodyBytes, Rows * (BodyBytes + 40));
        Assert.InRange(rewritten.Requests, 2, 60);
    }

    private sealed record Page([Key] long Id, byte[] Body, string Title);
}
