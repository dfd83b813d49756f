using System.Diagnostics;

namespace ClusterDb.Api.Tests;

/// <summary>Gives the figures in docs/queries.md. Loading the rows takes too long for every run.</summary>
[Collection<OnEmbedded>]
public sealed class MillionRowTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    [Fact(Explicit = true)]
    public async Task On_a_million_rows_a_query_examines_no_more_than_its_narrowest_range()
    {
        var rows = Reading.Many(1_000_000, values: 100);
        var table = await NewTableAsync<Reading>();
        foreach (var chunk in rows.Chunk(10_000))
        {
            await table.PutManyAsync(chunk);
        }

        (string Where, Func<Reading, bool> Matches, Func<Reading, bool> Narrowest)[] cases =
        [
            ("A between 4 and 6 and B between 19 and 23 and C = 9", r => r is { A: >= 4 and <= 6, B: >= 19 and <= 23, C: 9 },
                r => r.C == 9),
            ("A < 50 and B < 50 and Time between 5000 and 5099", r => r is { A: < 50, B: < 50, Time: >= 5000 and < 5100 },
                r => r.Time is >= 5000 and < 5100),
            ("A < 50 and C = 9 and D < 0.1", r => r is { A: < 50, C: 9, D: < 0.1 }, r => r is { C: 9, D: < 0.1 }),
            ("Time < 100 or (C = 9 and D < 0.01)", r => r is { Time: < 100 } or { C: 9, D: < 0.01 },
                r => r is { Time: < 100 } or { C: 9, D: < 0.01 }),
            ("Plain = 9", r => r.Plain == 9, _ => true),
        ];
        foreach (var (where, matches, narrowest) in cases)
        {
            Assert.Equal(rows.Where(matches), await table.Where(where).ToListAsync());
            var clock = Stopwatch.StartNew();
            var run = await table.Where(where).ExplainAsync();
            TestContext.Current.TestOutputHelper?.WriteLine(
                $"{where}\n{run}\n{clock.ElapsedMilliseconds} ms; narrowest range: {rows.Count(narrowest)}\n");
            Assert.InRange(run.RowsExamined, run.RowsReturned, rows.Count(narrowest));
        }
    }
}
