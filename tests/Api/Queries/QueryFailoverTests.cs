namespace ClusterDb.Api.Tests;

public sealed class QueryFailoverTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_query_goes_on_at_its_version_on_a_node_that_would_plan_otherwise(bool isSortedJoin)
    {
        await using var cluster = await LocalCluster.StartAsync();
        var first = await cluster.FollowerAsync();
        var other = (first + 1) % 3;
        await using var db = await Database.ConnectAsync(
            $"{cluster.Addresses[first]},{cluster.Addresses[other]}", new() { DiscoverNodes = false });
        var rows = Reading.Many(2000, values: 20);
        var table = await db.CreateTableAsync<Reading>("readings");
        await table.PutManyAsync(rows);
        var query = new Query<Reading>(table.Query().Definition with { PageKeys = 50 }).Where(r => r.A == 1 && r.B < 15);
        var expected = rows.Where(r => r.A == 1 && r.B < 15);
        if (isSortedJoin)
        {
            query = query.Join(table, r => r.C, other => other.C, (_, other) => other).OrderBy(r => r.D);
            expected = expected.Join(rows, r => r.C, other => other.C, (_, other) => other).OrderBy(r => r.D);
        }

        List<Reading> seen = [];
        await foreach (var row in query)
        {
            seen.Add(row);
            if (seen.Count == 1)
            {
                // From now on the range of A looks far wider than that of B, and no row matches.
                await table.PutManyAsync(Reading.Many(8000, values: 20).Select(later => later with { A = 1, B = 19 }));
                await cluster.StopAsync(first);
            }
        }

        Assert.Equal(expected, seen);
        Assert.Equal(other, (await db.GetStatusAsync()).NodeId);
        Assert.Empty(await query.ToListAsync());
    }
}
