namespace ClusterDb.Api.Tests;

public abstract class PagingTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly Reading[] Rows = Reading.Many(3000, values: 100);

    [Fact]
    public async Task Writes_between_pages_neither_repeat_nor_skip_a_row_that_stays()
    {
        var table = await NewTableAsync(Rows[..200]);
        var query = table.OrderByDescending(r => r.Plain).Select(r => r.Id);
        var (expected, seen, token) = (await query.ToListAsync(), new List<int>(), (string?)null);
        do
        {
            (var rows, token) = await query.ToPageAsync(25, token);
            seen.AddRange(rows);
            Assert.Matches("^[A-Za-z0-9_-]*$", token ?? "");
            await table.DeleteAsync(rows[^1]);
            await table.PutAsync(Rows[1000 + seen.Count] with { Plain = 100 });
        }
        while (token is not null);

        Assert.Equal(expected, seen);
    }

    [Fact]
    public async Task A_late_page_costs_what_the_first_does()
    {
        // A has three values, so a page has to begin in the midst of a thousand ties.
        var table = await NewTableAsync(Rows.Select(r => r with { A = r.Id % 3 }));
        (Query<Reading> Query, int MostRows)[] cases =
        [
            (table, 50),
            (table.OrderByDescending(r => r.Time), 50),
            (table.OrderBy(r => r.A), 50),
            (table.OrderByDescending(r => r.A), 50),
            (table.Where(r => r.Plain % 2 == 0), 100),
            (table.Where(r => r.C >= 10).OrderBy(r => r.C).ThenBy(r => r.D), 50),
            (table.Join(table, r => r.B, other => other.Id, (r, _) => r), 300),
            (table.OrderBy(r => r.Plain), Rows.Length),
        ];
        foreach (var (query, mostRows) in cases)
        {
            var all = await query.ToListAsync();
            foreach (var before in (int[])[0, all.Count / 2, all.Count * 9 / 10])
            {
                var token = before == 0 ? null : (await query.ToPageAsync(before)).NextToken;
                var run = await query.ExplainAsync(each => each.ToPageAsync(20, token));
                Assert.Equal(all.Skip(before).Take(20), (await query.ToPageAsync(20, token)).Rows);
                Assert.True(Math.Max(run.RowsExamined, run.IndexEntriesExamined) <= mostRows, $"After {before} rows:\n{run}");
            }
        }
    }

    [Fact]
    public async Task Skip_and_Take_count_over_all_pages()
    {
        var query = (await NewTableAsync(Rows[..20])).Select(r => r.Id).Skip(2).Take(5);
        var first = await query.ToPageAsync(3);
        var second = await query.ToPageAsync(3, first.NextToken);

        Assert.Equal([2, 3, 4, 5, 6], [.. first.Rows, .. second.Rows]);
        Assert.Null(second.NextToken);
    }

    [Fact]
    public async Task A_token_serves_only_its_own_query_and_outlasts_a_new_index()
    {
        var (table, other) = (await NewTableAsync(Rows[..20]), await NewTableAsync(Rows[..20]));
        Query<Reading> Below(Table<Reading> rows, int most) => rows.Where(r => r.A < most).OrderBy(r => r.Plain);
        var token = (await Below(table, 100).ToPageAsync(5)).NextToken!;

        Query<Reading>[] others =
            [Below(other, 100), Below(table, 99), table.Where(r => r.A < 100).OrderByDescending(r => r.Plain)];
        foreach (var query in others)
        {
            var error = await Expect.ErrorAsync(ErrorCode.InvalidQuery, async () => await query.ToPageAsync(5, token));
            Assert.Contains("another query", error.Message);
        }

        var changed = Enumerable.Range(0, token.Length - 1)
            .Select(at => $"{token[..at]}{(token[at] == 'A' ? 'B' : 'A')}{token[(at + 1)..]}");
        foreach (var damaged in changed.Concat([token[..^2], token + "AAAA", "?", "AAAA", new string('A', 1 << 20)]))
        {
            var error =
                await Expect.ErrorAsync(ErrorCode.InvalidQuery, async () => await Below(table, 100).ToPageAsync(5, damaged));
            Assert.Contains("damaged", error.Message);
        }

        await Db.CreateIndexAsync(table.Name, "plain", [nameof(Reading.Plain)]);
        Assert.Equal(Rows[..20].OrderBy(r => r.Plain).Skip(5), (await Below(table, 100).ToPageAsync(50, token)).Rows);
    }

    [Fact]
    public async Task A_token_with_a_right_checksum_and_a_made_up_place_gives_only_rows_of_the_query()
    {
        var query = (await NewTableAsync(Rows[..50])).Where(r => r.B < 50).OrderByDescending(r => r.D).Select(r => r.Id);
        var (all, real) = (await query.ToListAsync(), PageToken.Parse((await query.ToPageAsync(5)).NextToken!));
        var (random, refused) = (new Random(1), 0);
        for (var i = 0; i < 100; i++)
        {
            var place = real.After[..random.Next(1, real.After.Length + 1)].ToArray();
            place[random.Next(place.Length)] = (byte)random.Next(256);
            try
            {
                var rest = (await query.ToPageAsync(50, (real with { After = place }).ToString())).Rows;
                Assert.Equal(all.TakeLast(rest.Count), rest);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidQuery)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 1, 99);
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : PagingTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : PagingTests(deployment);
}
