using System.Linq.Expressions;

namespace ClusterDb.Api.Tests;

/// <summary>How queries use indexes on members, elements, expressions, collations and words.</summary>
[Collection<OnEmbedded>]
public sealed class IndexKindPlanTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private const Collation Folded = Collation.IgnoreCaseAndAccents;

    private static readonly Article[] Rows = Draw(new(1), 2000, values: 100);

    [Fact]
    public async Task Every_kind_of_index_serves_its_conditions_and_explain_names_it()
    {
        var table = await NewArticlesAsync(Rows);
        foreach (var (index, holds) in Article.Conditions(57))
        {
            var (run, expected) = (await table.Where(holds).ExplainAsync(), Rows.Where(holds.Compile()).Select(a => a.Id));

            Assert.Equal(expected, await table.Where(holds).Select(a => a.Id).ToListAsync());
            Assert.True(
                run.Plan[0].Contains($" of index {index} (", StringComparison.Ordinal) && run.RowsExamined < Rows.Length / 20,
                $"{holds}\n{run}");
        }
    }

    [Fact]
    public async Task Indexes_that_lambdas_made_survive_an_export_are_made_again_by_their_text_and_serve_SQL()
    {
        var (table, copy) = (await NewArticlesAsync(Rows[..300]), NewName());
        await table.CreateIndexAsync(
            "odd", a => new { a.Code.Length, Half = a.Price / 2.0, Rest = a.Code.Substring(1), a.At.Year });
        await Db.ImportTextAsync(copy, await Db.XmlOfAsync(table.Name));
        var indexes = (await Db.DescribeTableAsync(table.Name)).Indexes;

        Assert.Equal(indexes.Select(i => i.Definition), (await Db.DescribeTableAsync(copy)).Indexes.Select(i => i.Definition));
        foreach (var index in indexes)
        {
            await Db.CreateIndexAsync(copy, index.Name, index.Columns);
        }

        (string Index, string Where)[] searches =
        [
            ("Home.City", "Home.City = 'c5'"), ("Author", "Author collate ignore_case_and_accents like 'JOSE55%'"),
            ("Title", "has_words_starting_with(Title, 'green55')"), ("Tags", "'t5' in Tags"), ("sku", "any(Lines[].Sku) = 's5'"),
            ("Notes", "Notes['k5'] > 3"), ("worth", "Price * Count = 12"), ("rank", "coalesce(Rank, -1) = 5"),
            ("live_code", "IsLive and Code = 'x5'"),
        ];
        foreach (var (index, where) in searches)
        {
            var run = await table.Where(where).ExplainAsync();
            Assert.True(run.Plan[0].Contains($" of index {index} (", StringComparison.Ordinal), $"{where}\n{run}");
        }
    }

    [Fact]
    public async Task Orders_extremes_and_counts_come_from_the_index_alone()
    {
        var table = await NewArticlesAsync(Rows);
        Query<Article>[] ordered =
        [
            table.OrderBy(a => a.Home.City), table.OrderByDescending(a => a.Price * a.Count),
            table.OrderBy(a => a.Author, Folded), table.Where(a => a.Tags.Contains("t5")),
            table.Where(a => a.Title.HasWords("green5")).OrderByDescending(a => a.Id),
            table.Where(a => a.Author.Equals("jose5", Folded)),
        ];
        foreach (var query in ordered)
        {
            var token = (await query.ToPageAsync(9)).NextToken;
            var run = await query.ExplainAsync(same => same.ToPageAsync(2, token));
            Assert.True(run is { RowsExamined: <= 4, IndexEntriesExamined: > 0 and <= 4 }, $"{run}");
        }

        Assert.Equal(1, (await table.Query().ExplainAsync(all => all.MaxAsync(a => a.Price * a.Count))).IndexEntriesExamined);
        Query<Article>[] counted =
            [table.Where(a => a.Tags.Contains("t5")), table.Where(a => a.Title.HasWordsStartingWith("the55"))];
        foreach (var query in counted)
        {
            Assert.Equal(0, (await query.ExplainAsync(same => same.CountAsync())).RowsExamined);
        }
    }

    [Fact]
    public async Task A_search_walks_its_rarest_word_and_fetches_only_rows_with_the_others()
    {
        var table = await NewArticlesAsync(Rows.Select(a => a with
        {
            Title = $"all {(a.Id % 20 == 0 ? "even" : "")} {(a.Id % 21 == 0 ? "odd" : "")} {(a.Id == 840 ? "rare" : "")}",
        }));

        var rare = await table.Where(a => a.Title.HasWords("all rare")).ExplainAsync();
        var both = await table.Where(a => a.Title.HasWords("even odd")).ExplainAsync();

        Assert.Equal((1, 1, 1), (rare.RowsReturned, rare.RowsExamined, rare.IndexEntriesExamined));
        Assert.Equal((5, 5), (both.RowsReturned, both.RowsExamined));
    }

    [Fact]
    public async Task Joins_look_partners_up_by_members_expressions_and_collations()
    {
        var (table, few) = (await NewArticlesAsync(Rows), await NewTableAsync(Rows[..5]));
        await CheckAsync("Home.City", a => a.Home.City, a => true);
        await CheckAsync("worth", a => a.Price * a.Count, a => true);
        await CheckAsync("Author", a => a.Author.CollationKey(Folded), a => true);
        await CheckAsync("Author", a => a.Author, a => true);
        await CheckAsync("shelf_tags", a => a.Shelf, a => a.Tags.Any(t => t == "t1" || t == "t2"));

        async Task CheckAsync<TKey>(string index, Expression<Func<Article, TKey>> key, Expression<Func<Article, bool>> holds)
        {
            var query = few.Query().Join(table.Where(holds), key, key, (a, b) => (a.Id * 10_000) + b.Id);
            var expected =
                Rows[..5].Join(Rows.Where(holds.Compile()), key.Compile(), key.Compile(), (a, b) => (a.Id * 10_000) + b.Id);
            var run = await query.ExplainAsync();

            Assert.Equal(expected, await query.ToListAsync());
            Assert.True($"{run}".Contains($"by looking up index {index} (", StringComparison.Ordinal), $"{run}");
            Assert.InRange(run.RowsExamined, 5, Rows.Length / 10);
        }
    }

    [Fact]
    public async Task A_join_on_an_element_looks_each_value_up_and_sees_own_writes()
    {
        var (table, few) = (await NewArticlesAsync(Rows), await NewTableAsync(Rows[..20]));
        var join = $"select a.Id * 10000 + b.Id as n from {few.Name} a join {table.Name} b "
            + "on any(b.Notes[].value) = a.Price and b.IsLive";
        var explain = $"explain {join}";

        Assert.Equal(
            from a in Rows[..20] from b in Rows where b.Notes.ContainsValue(a.Price) && b.IsLive select (a.Id * 10_000L) + b.Id,
            (await Db.SqlRaw(join).ToListAsync()).Select(row => Convert.ToInt64(row["n"], provider: null)));
        Assert.Contains(
            await Db.SqlRaw(explain).ToListAsync(),
            row => $"{row}".Contains("by looking up index note_values (", StringComparison.Ordinal));

        using var tx = Db.BeginWrite();
        tx.Put(few, Rows[0] with { Code = "new" });
        tx.Put(few, Rows[1] with { Code = "t7" });
        tx.Put(table, Rows[5] with { Tags = ["new", "t7", "new"] });
        var sql = $"select count(b.Id) as n from {few.Name} a left join {table.Name} b on a.Code in b.Tags group by a.Id";
        Assert.Equal(
            [1, Rows.Count(b => b.Id == 5 || b.Tags.Contains("t7")), .. new long[18]],
            (await tx.SqlRaw(sql).ToListAsync()).Select(row => row.Get<long>("n")));
    }

    [Fact]
    public async Task Random_queries_agree_with_LINQ_to_Objects_over_pages_and_own_writes()
    {
        var random = new Random(Seeds.First);
        TestContext.Current.TestOutputHelper!.WriteLine($"CLUSTERDB_TEST_SEED={Seeds.First}");
        var stored = Draw(random, 600, values: 30);
        var table = await NewArticlesAsync(stored);
        for (var round = 0; round < 150; round++)
        {
            using var tx = Db.BeginWrite();
            var rows = stored.ToDictionary(a => a.Id);
            var isWriting = random.Next(3) == 0;
            foreach (var id in Enumerable.Range(0, isWriting ? 40 : 0).Select(_ => random.Next(650)))
            {
                tx.Put(table, rows[id] = Article.Draw(random, id, values: 30));
                rows.Remove(id + 1);
                tx.Delete(table, id + 1);
            }

            var holds = AnyCondition(random, values: 30, depth: 2);
            var start = (isWriting ? tx.Query(table) : table.Query()).Definition with { PageKeys = random.Next(20, 400) };
            var matches = new Query<Article>(start).Where(holds);
            var (query, expected) = AnyOrder(random, matches, rows.Values.Where(holds.Compile()).OrderBy(a => a.Id));
            var (ids, limit, found) = (expected.Select(a => a.Id).ToList(), random.Next(1, 40), new List<int>());
            string? token = null;
            do
            {
                var page = await query.Select(a => a.Id).ToPageAsync(4 * limit, token);
                found.AddRange(page.Rows);
                token = page.NextToken;
            }
            while (token is not null);

            var first = await query.Skip(1).Take(limit).Select(a => a.Id).ToListAsync();
            Assert.True(
                ids.SequenceEqual(found) && ids.Skip(1).Take(limit).SequenceEqual(first)
                    && ids.Count == await matches.CountAsync(),
                $"Round {round}: {holds}\n{await query.ExplainAsync()}");
        }
    }

    [Fact]
    public async Task A_transaction_conflicts_with_each_write_that_changes_its_result_and_with_few_others()
    {
        var random = new Random(Seeds.First);
        TestContext.Current.TestOutputHelper!.WriteLine($"CLUSTERDB_TEST_SEED={Seeds.First}");
        var (table, log) = (await NewArticlesAsync(Draw(random, 200, values: 40)), await NewAccountsAsync());
        foreach (var (index, holds) in Article.Conditions(7).Append(("", a => a.Tags.Contains("t7") || a.Home.City == "c7")))
        {
            var test = holds.Compile();
            var match = Enumerable.Range(0, 1_000_000).Select(_ => Article.Draw(random, 300, values: 40)).First(test);
            var other = Article.Draw(new(1), 300, values: 1) with
            {
                Author = "z",
                Shelf = 9,
                Home = new("z"),
                Price = 900,
                Count = 900,
                Rank = 900,
                At = DateTime.UnixEpoch,
            };

            Assert.True(await ConflictsAsync(() => table.PutAsync(match)), $"A row that is added: {holds}");
            Assert.True(await ConflictsAsync(() => table.PutAsync(other)), $"A row that leaves: {holds}");
            Assert.False(await ConflictsAsync(() => table.PutAsync(other with { Id = 301, Code = index })), $"Another: {holds}");
            Assert.True(await ConflictsAsync(() => table.PutAsync(match)), $"A row that enters: {holds}");
            Assert.True(await ConflictsAsync(() => table.DeleteAsync(300)), $"A row that is deleted: {holds}");

            async Task<bool> ConflictsAsync(Func<ValueTask<long>> rival)
            {
                using WriteTransaction counting = Db.BeginWrite(), listing = Db.BeginWrite();
                await counting.Query(table).CountAsync(holds);
                await listing.Query(table).Where(holds).ToListAsync();
                await rival();
                var (first, second) = (await FailsAsync(counting), await FailsAsync(listing));
                Assert.True(first == second, $"{holds}");
                return first;
            }
        }

        async Task<bool> FailsAsync(WriteTransaction tx)
        {
            tx.Put(log, new(1, 0));
            var error = await Record.ExceptionAsync(() => tx.CommitAsync());
            Assert.True(error is null or ClusterDbException { Code: ErrorCode.Conflict }, error?.ToString());
            return error is not null;
        }
    }

    private static Article[] Draw(Random random, int count, int values) =>
        [.. Enumerable.Range(0, count).Select(id => Article.Draw(random, id, values))];

    private static Expression<Func<Article, bool>> AnyCondition(Random random, int values, int depth)
    {
        if (depth == 0 || random.Next(3) == 0)
        {
            var all = Article.Conditions(random.Next(values));
            var id = random.Next(600);
            return random.Next(12) == 0 ? a => a.Id >= id && a.Id < id + 30 : all[random.Next(all.Length)].Holds;
        }

        var row = Expression.Parameter(typeof(Article), "a");
        Expression Part() => Expression.Invoke(AnyCondition(random, values, depth - 1), row);
        return Expression.Lambda<Func<Article, bool>>(
            random.Next(6) switch
            {
                0 => Expression.AndAlso(Part(), Expression.Not(Part())),
                1 => Expression.AndAlso(Part(), Part()),
                _ => Expression.OrElse(Part(), Part()),
            },
            row);
    }

    private static (Query<Article>, IEnumerable<Article>) AnyOrder(
        Random random, Query<Article> query, IEnumerable<Article> rows) =>
        random.Next(7) switch
        {
            0 => (query.OrderByDescending(a => a.Id), rows.Reverse()),
            1 => (query.OrderBy(a => a.Price * a.Count), rows.OrderBy(a => a.Price * a.Count)),
            2 => (query.OrderByDescending(a => a.Shelf), rows.Reverse().OrderByDescending(a => a.Shelf)),
            3 => (query.OrderBy(a => a.Author, Folded), rows.OrderBy(a => a.Author.CollationKey(Folded), StringComparer.Ordinal)),
            4 => (query.OrderBy(a => a.Rank ?? -1), rows.OrderBy(a => a.Rank ?? -1)),
            _ => (query, rows),
        };

    private async Task<Table<Article>> NewArticlesAsync(IEnumerable<Article> rows) =>
        await Article.IndexedAsync(await NewTableAsync(rows));
}
