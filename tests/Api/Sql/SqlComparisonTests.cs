using System.Globalization;
using System.Text.Json;

namespace ClusterDb.Api.Tests;

public abstract class SqlComparisonTests(Deployment deployment, int firstSeed, int seeds) : ApiTest(deployment)
{
    private const int Statements = 60;

    private static readonly string[] IndexesOfT =
    [
        "a", "b, a", "s", "r", "f, m", "s collate ignore_case", "home.city", "home.zip", "tags", "lines[].sku, lines[].n",
        "words(w)", "a + b", "lower(s)", "date(at)",
    ];

    private static readonly string[] IndexesOfU = ["t_id", "b", "s, a", "s collate ignore_case"];

    [Fact]
    public async Task Random_statements_do_what_they_do_in_SQLite()
    {
        foreach (var seed in Enumerable.Range(Seeds.First + firstSeed, Seeds.Count(usual: seeds)))
        {
            await CompareAsync(seed);
        }
    }

    [Theory]
    [InlineData("a", "a = 3")]
    [InlineData("b, a", "b in (1, 2) and a > 3")]
    [InlineData("s", "s like 'ab%'")]
    [InlineData("s collate ignore_case", "s collate ignore_case = 'AB'")]
    [InlineData("s collate ignore_case", "s ilike 'abb%'")]
    [InlineData("home.zip", "home.zip = 3")]
    [InlineData("tags", "'none' in tags")]
    [InlineData("lines[].sku, lines[].n", "any(lines[].sku) = 'none'")]
    [InlineData("lines[].sku, lines[].n", "any(lines[].sku = 'tea' and lines[].n = 3)")]
    [InlineData("words(w)", "has_words(w, 'none tea')")]
    [InlineData("a + b", "a + b = 12")]
    [InlineData("lower(s)", "lower(s) = 'abb'")]
    [InlineData("date(at)", "date(at) = '2030-01-02'")]
    public async Task Each_kind_of_index_serves_SQL(string terms, string condition)
    {
        var prefix = NewName();
        await CreateAsync($"{prefix}t", RandomSql.ColumnsOfT, [terms]);
        await Db.Sql(RandomSql.Make(seed: 1, prefix, sql => sql.Insert('t', 0, 300)).Ours);
        var text = $"explain select * from {prefix}t where {condition}";
        Assert.Contains("index i0", string.Join('\n', await Db.SqlRaw(text).ToListAsync<string>()));
    }

    /// <summary>A value as SQLite prints it, with numbers in one form.</summary>
    private static string Show(object? value) => value switch
    {
        null => "NULL",
        bool truth => truth ? "1" : "0",
        JsonElement json => Show(json.GetRawText()),
        string { Length: > 0 } text when text[0] is '[' or '{' => JsonSerializer.Serialize(JsonElement.Parse(text)),
        string text => double.TryParse(text, CultureInfo.InvariantCulture, out var number)
            ? (number + 0.0).ToString("G12", CultureInfo.InvariantCulture)
            : text,
        _ => Show(ColumnValues.Format(value)),
    };

    /// <summary>What SQLite prints for each statement: its rows, or how many it changed.</summary>
    private static async Task<string[]> AskSqliteAsync(SqlPair[] pairs)
    {
        static string Names(string[] columns) => string.Join(',', columns.Select(column => Column.Parse(column).Name));
        string[] script =
        [
            ".nullvalue NULL",
            "pragma case_sensitive_like = on;",
            $"create table t({Names(RandomSql.ColumnsOfT)}); create table u({Names(RandomSql.ColumnsOfU)});",
            .. pairs.Select(pair => $"{pair.Sqlite}; {(pair.Sqlite[0] == 's' ? "" : "select changes();")} select '#';"),
        ];
        return $"\n{string.Join('\n', await Sqlite.RunAsync(string.Join('\n', script)))}".Split('#');
    }

    private static async Task CheckAsync(SqlStatement statement, SqlPair pair, string printed)
    {
        var expected = printed.Split('\n')[1..^1].Select(line => string.Join('|', line.Split('|').Select(Show))).ToList();
        List<string> actual = statement.Writes
            ? [$"{(await statement).Rows}"]
            : [.. (await statement.ToListAsync()).Select(row => string.Join('|', row.Select(cell => Show(cell.Value))))];
        if (!pair.IsOrdered)
        {
            expected.Sort(StringComparer.Ordinal);
            actual.Sort(StringComparer.Ordinal);
        }

        var at = expected.Zip(actual).TakeWhile(rows => rows.First == rows.Second).Count();
        Assert.True(
            at == expected.Count && at == actual.Count,
            $"Row {at} is '{actual.ElementAtOrDefault(at)}' of {actual.Count}, "
                + $"not '{expected.ElementAtOrDefault(at)}' of {expected.Count}.");
    }

    private async Task CreateAsync(string name, string[] columns, IEnumerable<string> indexes)
    {
        await Db.CreateTableAsync(name, new(columns.Select(Column.Parse), "id"));
        await Task.WhenAll(indexes.Select((terms, at) => Db.CreateIndexAsync(name, $"i{at}", terms.Split(", "))));
    }

    private async Task CompareAsync(int seed)
    {
        var (random, prefix) = (new Random(seed), NewName());
        SqlPair Make(Func<RandomSql, string> write) => RandomSql.Make(random.Next(), prefix, write);
        var rows = seed % 8 == 0 ? 2500 : 200;
        SqlPair[] pairs =
        [
            Make(sql => sql.Insert('t', 0, rows)), Make(sql => sql.Insert('u', 0, 60)),
            .. Enumerable.Range(0, Statements).Select(at => Make(sql => sql.Statement(freeId: rows + (3 * at)))),
            Make(sql => sql.All('t')), Make(sql => sql.All('u')),
        ];
        var printed = await AskSqliteAsync(pairs);
        await CreateAsync($"{prefix}t", RandomSql.ColumnsOfT, IndexesOfT.Where(_ => random.Next(2) == 0));
        await CreateAsync($"{prefix}u", RandomSql.ColumnsOfU, IndexesOfU.Where(_ => random.Next(2) == 0));

        // The second half of the statements share a transaction, and the last two see what it committed.
        using var tx = Db.BeginWrite();
        foreach (var (at, pair) in pairs.Index())
        {
            if (at == pairs.Length - 2)
            {
                await tx.CommitAsync();
            }

            var isWithin = at > pairs.Length / 2 && at < pairs.Length - 2;
            var error = await Record.ExceptionAsync(
                () => CheckAsync(isWithin ? tx.Sql(pair.Ours) : Db.Sql(pair.Ours), pair, printed[at]));
            Assert.True(
                error is null,
                $"CLUSTERDB_TEST_SEED={seed - firstSeed}, statement {at}: {Excerpt.Of($"{pair.Ours}", 2000)}\n{error}");
        }

        await Task.WhenAll(Db.DropTableAsync($"{prefix}t"), Db.DropTableAsync($"{prefix}u"));
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SqlComparisonTests(deployment, firstSeed: 0, seeds: 8);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SqlComparisonTests(deployment, firstSeed: 100_000, seeds: 2);
}
