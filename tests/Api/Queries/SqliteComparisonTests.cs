using System.Text;

namespace ClusterDb.Api.Tests;

public abstract class SqliteComparisonTests(Deployment deployment, int firstSeed, int seeds) : ApiTest(deployment)
{
    private const int Queries = 60;

    private readonly List<string> _steps = [];

    [Fact]
    public async Task Random_queries_over_random_indexes_return_what_SQLite_returns()
    {
        var first = int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEED"), out var given) ? given : firstSeed;
        for (var seed = first; seed < first + seeds; seed++)
        {
            await CompareAsync(seed);
        }

        string[] kinds = ["unite with", "intersect with", "sort ties", "sort by", "give that up", "then,"];
        var reached =
            kinds.ToDictionary(kind => kind, kind => _steps.Count(step => step.StartsWith(kind, StringComparison.Ordinal)));
        TestContext.Current.TestOutputHelper?.WriteLine($"Seeds {first} to {first + seeds - 1}: {string.Join(' ', reached)}");
        Assert.DoesNotContain(0, reached.Values);
    }

    private async Task CompareAsync(int seed)
    {
        var random = new Random(seed);
        Sample[] Rows(int count) => [.. Enumerable.Range(0, count).Select(_ => Sample.Next(random))];
        var (stored, later, written, deleted) = (Rows(700), Rows(100), Rows(40), Rows(40));
        var indexes = Enumerable.Range(0, random.Next(2, 7))
            .Select(_ => random.GetItems(Sample.Columns, random.Next(1, 4)).Distinct().ToArray()).ToList();
        var queries = Enumerable.Range(0, Queries).Select(_ => new RandomQuery(random, indexes)).ToArray();

        var script = new StringBuilder(Sample.CreateSql).AppendJoin('\n', stored.Select(row => row.PutSql));
        script.AppendJoin('\n', queries[..(Queries / 2)].Select(query => query.Sql));
        script.AppendJoin('\n', written.Select(row => row.PutSql).Concat(deleted.Select(row => row.DeleteSql)));
        script.AppendJoin('\n', queries[(Queries / 2)..].Select(query => query.Sql));
        var expected = string.Join(' ', await Sqlite.RunAsync(script.ToString())).Split("end", StringSplitOptions.TrimEntries);

        var table = await NewTableAsync<Sample>();
        await Task.WhenAll(indexes.Select((columns, i) => Db.CreateIndexAsync(table.Name, $"i{i}", columns)));
        await table.PutManyAsync(stored);
        using var reader = Db.BeginRead();
        using var writer = Db.BeginWrite();
        Assert.Equal(await reader.GetVersionAsync(), await writer.GetVersionAsync());

        // Neither transaction may see these, but their queries have to walk past them.
        await table.PutManyAsync(later);
        Array.ForEach(written, row => writer.Put(table, row));
        Array.ForEach(deleted, row => writer.Delete(table, (row.Part, row.Id)));
        for (var i = 0; i < Queries; i++)
        {
            var roomy = (i < Queries / 2 ? reader : writer).Query(table);
            var cramped = new Query<Sample>(roomy.Definition with { PageKeys = random.Next(30, 600) });
            var asLambda = random.Next(2) == 0;
            foreach (var query in (Query<Sample>[])[queries[i].On(roomy, asLambda), queries[i].On(cramped, !asLambda)])
            {
                var tally = new QueryTally();
                var rows = await new Query<Sample>(query.Definition with { Tally = tally }).ToListAsync();
                var actual = string.Join(' ', rows.Select(row => $"{row.Part}/{row.Id}"));
                _steps.AddRange(tally.Steps);
                string[] report = [$"CLUSTERDB_TEST_SEED={seed}, query {i}: {queries[i]}", .. tally.Steps, expected[i], actual];
                Assert.True(expected[i] == actual, string.Join('\n', report));
            }
        }
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SqliteComparisonTests(deployment, firstSeed: 1, seeds: 10);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SqliteComparisonTests(deployment, firstSeed: 101, seeds: 5);
}
