namespace ClusterDb.Api.Tests;

public abstract class PlanTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly Reading[] Rows = Reading.Many(10_000, values: 100);

    [Fact]
    public async Task A_query_examines_rows_in_proportion_to_its_narrowest_range()
    {
        var table = await NewTableAsync(Rows);
        async Task CheckAsync(
            Query<Reading> query, IEnumerable<Reading> expected, int narrowest, string step, int? entries = null)
        {
            var run = await query.ExplainAsync();
            Assert.Equal(expected, await query.ToListAsync());
            Assert.Equal(expected.Count(), run.RowsReturned);
            Assert.True(run.RowsExamined <= narrowest && run.IndexEntriesExamined <= (entries ?? 8 * narrowest),
                $"{narrowest} allowed:\n{run}");
            Assert.True(run.Plan.Any(line => line.Contains(step, StringComparison.Ordinal)), $"No '{step}' in:\n{run}");
        }

        await CheckAsync(
            table.Where("A between 4 and 6 and B between 19 and 23 and C = 9"),
            Rows.Where(r => r is { A: >= 4 and <= 6, B: >= 19 and <= 23, C: 9 }),
            Rows.Count(r => r.C == 9),
            "walk 1 range of index c_d");

        var both = Rows.Where(r => r is { A: 4, C: 9 }).ToList();
        await CheckAsync(table.Where(r => r.A == 4 && r.C == 9), both, both.Count, "intersect with",
            entries: Rows.Count(r => r.A == 4) + Rows.Count(r => r.C == 9));

        var either = Rows.Where(r => r.A == 1 || r.B == 2 || r.Id < 5).ToList();
        await CheckAsync(table.Where(r => r.A == 1 || r.B == 2 || r.Id < 5), either, either.Count + 10, "unite with");

        var box = Rows.Where(r => r is { C: >= 3 and <= 7, D: < 0.1 }).ToList();
        await CheckAsync(
            table.Where(r => r.C >= 3 && r.C <= 7 && r.D < 0.1), box, box.Count, "5 ranges of index c_d", entries: box.Count);

        await CheckAsync(
            table.Where(r => r.A < 90 && r.Id >= 10 && r.Id < 20), Rows[10..20].Where(r => r.A < 90), 10, "the primary key");
        await CheckAsync(table.Where(r => r.A > 5 && r.A < 5), [], 0, "0 ranges");
        await CheckAsync(table.Where(r => r.Plain == 5), Rows.Where(r => r.Plain == 5), Rows.Length, "all of the primary key");

        await CheckAsync(table.Query().OrderByDescending(r => r.Time).Take(5), Rows.Reverse().Take(5), 5, "index Time");
        await CheckAsync(
            table.Where(r => r.C == 9).OrderBy(r => r.D).Take(3), Rows.Where(r => r.C == 9).OrderBy(r => r.D).Take(3), 3, "c_d");

        // The end of the ties shows only in the batch that goes past it, and a batch is an eighth of what came before.
        await CheckAsync(
            table.OrderBy(r => r.C).Take(3), Rows.OrderBy(r => r.C).Take(3), Rows.Count(r => r.C == 0) * 9 / 8,
            "sort ties by Id");

        // The first matches in key order would be met soon if they were spread evenly, but they are all at the end.
        await CheckAsync(table.Where(r => r.Time >= 9000).Take(2), Rows[9000..9002], 4 * 1000, "then, for the remaining rows");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(127)]
    [InlineData(128)]
    [InlineData(129)]
    public async Task The_rows_of_one_indexed_value_come_in_key_order_whether_they_are_few_or_many(int count)
    {
        var rows = Array.ConvertAll(Rows[..400], row => row with { A = row.Id % 3 == 1 && row.Id < 3 * count ? 255 : 256 });
        var table = await NewTableAsync(rows);
        var (query, expected) = (table.Where(r => r.A == 255), Array.FindAll(rows, r => r.A == 255));

        Assert.Equal(count, expected.Length);
        Assert.Equal(expected, await query.ToListAsync());
        Assert.Equal(expected.Select(r => r.Id + 1), await query.Select(r => r.Id + 1).Take(1000).ToListAsync());
        var first = await query.ToPageAsync(size: 200);
        Assert.Equal(expected, first.Rows);
    }

    [Fact]
    public async Task A_sort_reads_each_row_once_with_or_without_a_limit()
    {
        var table = await NewTableAsync(Rows[..1000]);
        var query = new Query<Reading>(table.Query().Definition with { PageKeys = 300 }).OrderBy(r => r.Plain);

        Assert.Equal(Rows[..1000].OrderBy(r => r.Plain), await query.ToListAsync());
        Assert.Equal(1000, (await query.ExplainAsync()).RowsExamined);
        Assert.Equal(1000, (await query.Take(10).ExplainAsync()).RowsExamined);
    }

    [Fact]
    public async Task A_page_ends_at_its_bound_in_bytes_and_a_huge_value_cannot_order_rows()
    {
        var table = await NewTableAsync(Enumerable.Range(0, 6).Select(id => new Page(id, -id, new string('x', 600_000))));
        Assert.InRange((await table.Query().ExplainAsync()).Pages, 3, 4);
        Assert.InRange((await table.Query().OrderBy(page => page.Rank).ExplainAsync()).Pages, 3, 4);
        await Expect.ErrorAsync(ErrorCode.InvalidQuery, () => table.Query().OrderBy(page => page.Text).ExplainAsync());
    }

    private sealed record Page([Key] int Id, int Rank, string Text);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : PlanTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : PlanTests(deployment);
}
