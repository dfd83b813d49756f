namespace ClusterDb.Api.Tests;

/// <summary>What a query costs on the wire.</summary>
public sealed class TrafficTests
{
    private const int Rows = 1000;
    private const int BodyBytes = 500;

    [Fact]
    public async Task Only_the_members_and_the_totals_that_are_asked_for_travel()
    {
        await using var cluster = await LocalCluster.StartAsync(1);
        var local = await cluster[0].Database.CreateTableAsync<Post>("posts");
        await local.PutManyAsync(
            Enumerable.Range(0, Rows).Select(id => new Post(id, $"p{id}", new("en", new byte[BodyBytes]), new long[100])));
        using var proxy = new Proxy(cluster.Addresses[0]);
        await using var db = await Database.ConnectAsync($"{proxy.Address},discover_nodes=false,attempt_timeout=1m");
        var posts = await db.OpenTableAsync<Post>("posts");
        async Task<long> BytesAsync<T>(Query<T> query, int rows = Rows)
        {
            var before = proxy.ReplyBytes;
            Assert.Equal(rows, (await query.ToListAsync()).Count);
            return proxy.ReplyBytes - before;
        }

        Assert.InRange(await BytesAsync(posts), Rows * BodyBytes, Rows * 3 * BodyBytes);
        Assert.InRange(await BytesAsync(posts.Select(p => new { p.Id, p.Title })), Rows, Rows * 20);
        Assert.InRange(await BytesAsync(posts.Select(p => new { p.Text.Language, p.Votes.Length })), Rows, Rows * 20);
        Assert.InRange(await BytesAsync(posts.Select(p => $"{p.Title,9} in {p.Text.Language}")), Rows, Rows * 20);
        Assert.InRange(await BytesAsync(posts.Where(p => p.Text.Body.Length > 0).Select(p => p.Id)), Rows, Rows * 20);
        Assert.InRange(await BytesAsync(posts.Join(posts, p => p.Id, q => q.Id, (_, q) => q.Title)), Rows, Rows * 20);

        // Keep-alive messages may add a few bytes.
        Assert.InRange(await BytesAsync(posts.GroupBy(p => p.Id % 2).Select(g => g.Count()), rows: 2), 1, BodyBytes);
        Assert.InRange(await BytesAsync(posts.OrderBy(p => p.Title).Skip(Rows - 1).Select(p => p.Id), rows: 1), 1, BodyBytes);
    }

    private sealed record Text(string Language, byte[] Body);

    private sealed record Post([Key] long Id, string Title, Text Text, long[] Votes);
}
