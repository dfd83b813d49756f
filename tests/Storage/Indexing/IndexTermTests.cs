namespace ClusterDb.Storage.Tests;

public sealed class IndexTermTests
{
    private const int Keys = 14;

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_kind_of_index_holds_what_its_rows_imply_through_writes_builds_and_restarts()
    {
        SortedSet<string> seen = [];
        HashSet<string> kindsChecked = [];
        Seeded.Run(4, random =>
        {
            using var test = WithTable();
            using var replica = WithTable(TestStore.TinySlices);
            Dictionary<int, TermRow> rows = [];
            for (var step = 0; step < 500; step++)
            {
                var table = test.Table();
                switch (random.Next(200))
                {
                    case < 20:
                        Send(Create(test, random.Pick([.. TermRow.Kinds.Keys]), random.OneIn(3)));
                        break;
                    case < 28 when table.Indexes is [_, ..] some:
                        Send(test.Encode(new("t", Alteration.DropIndex, random.Pick(some).Name)));
                        break;
                    case 28:
                        Assert.True(Send(test.Encode(new("t", Alteration.Truncate))).Succeeded);
                        rows.Clear();
                        break;
                    case < 36 when step > 250:
                        Assert.True(Send(Redefine(test, TermRow.SchemaWith("int64?"))).Succeeded);
                        seen.UnionWith(test.Table().AllIndexes.Where(index => index.IsTwin).Select(_ => "widened"));
                        break;
                    case < 38:
                        test.Reopen();
                        break;
                    case < 110 when test.Store.PlanBuildSteps() is [_, ..] steps:
                        var (next, end) = (random.Pick(steps), TestStore.Key(random.Next(2 * Keys)));
                        Send((next.Unbuilt.Contains(end) ? next with { To = end } : next).ToCommand());
                        break;
                    default:
                        Commit(table);
                        break;
                }

                foreach (var failure in test.Table().Extras.Failures.Except(table.Extras.Failures))
                {
                    Assert.Contains(failure.Code, FaultsOf(rows.Values, table.FindIndex(failure.Index)!));
                    seen.Add($"build {failure.Code}");
                }

                foreach (var index in test.Table().Indexes.Where(index => index.IsReady))
                {
                    Assert.Empty(FaultsOf(rows.Values, index));
                    Assert.Equal(EntriesOf(rows.Values, index), Scan(test, index));
                    kindsChecked.Add(index.Name.TrimEnd('!'));
                }
            }

            Assert.Equal(replica.Store.Digest(replica.Store.Version), test.Store.Digest(test.Store.Version));
            test.FinishBuilds();
            test.CleanAll();
            var keys = test.Table().AllIndexes.Sum(
                index => rows.Values.SelectMany(row => row.EntriesIn(index)!).Sum(
                    entry => index.IsUnique && entry.IsComplete ? 2 : 1));
            Assert.Equal([2, rows.Count + keys, 0, 0, 0], test.CountKeys());

            Outcome Send(ReadOnlyMemory<byte> command)
            {
                var outcome = test.Send(command);
                Assert.Equal(outcome, replica.Send(command));
                return outcome;
            }

            void Commit(TableDescription table)
            {
                Dictionary<int, TermRow> after = new(rows);
                var commit = test.Build(commit =>
                {
                    foreach (var id in Enumerable.Range(0, random.Next(1, 4)).Select(_ => random.Next(Keys)))
                    {
                        if (random.OneIn(4))
                        {
                            after.Remove(id);
                            commit.Delete(table.Ref, TestStore.Key(id));
                        }
                        else
                        {
                            (after[id] = TermRow.Next(random, id, rows.GetValueOrDefault(id))).PutIn(commit, table);
                        }
                    }
                });
                var faults = table.Indexes.Where(index => index.IsReady).SelectMany(index => FaultsOf(after.Values, index));
                var error = Send(commit.Record).Error;
                Assert.Contains(error, faults.DefaultIfEmpty(ErrorCode.None));
                rows = error == ErrorCode.None ? after : rows;
                seen.Add($"{error}");
            }
        });
        Assert.Equal(["build DuplicateKey", "build InvalidValue", "DuplicateKey", "InvalidValue", "None", "widened"], seen);
        Assert.Empty(TermRow.Kinds.Keys.Except(kindsChecked));
    }

    [Fact]
    public void A_row_that_a_term_fails_for_fails_a_build_can_be_replaced_during_one_and_is_refused_afterwards()
    {
        const string Term = "A * 1000 / B";
        using var test = WithTable();
        var (byZero, tooLarge) = (TermRow.Empty(1) with { A = 1, B = 0 }, TermRow.Empty(2) with { A = int.MaxValue });
        Assert.True(Put(test, byZero, tooLarge).Succeeded);
        test.Send(Create(test, Term));
        test.FinishBuilds();
        Assert.Matches(@"index 'A \* 1000 / B'.* divides by zero", test.Table().Extras.Failures.Single().Message);

        test.Send(Create(test, Term));
        Assert.True(Put(test, byZero with { B = 2 }).Succeeded);
        Assert.True(test.Commit(commit => commit.Delete(test.Table().Ref, TestStore.Key(2))).Succeeded);
        test.FinishBuilds();
        var refused = Put(test, tooLarge);

        Assert.Equal(ErrorCode.InvalidValue, refused.Error);
        Assert.Matches(@"index 'A \* 1000 / B'.* out of range", refused.Message);
        Assert.Single(Scan(test, test.Table().Indexes.Single()));
    }

    [Fact]
    public void A_long_text_counts_only_its_distinct_words()
    {
        using var test = WithTable();
        test.Send(Create(test, "words(Title)"));
        test.FinishBuilds();

        Assert.True(Put(test, WithWords(200_000, different: 500)).Succeeded);
        Assert.Equal(ErrorCode.KeyTooLarge, Put(test, WithWords(70_000, different: 70_000)).Error);
        Assert.Equal(500, Scan(test, test.Table().Indexes.Single()).Count);

        static TermRow WithWords(int count, int different) =>
            TermRow.Empty(1) with { Title = string.Join(' ', Enumerable.Range(0, count).Select(word => $"w{word % different}")) };
    }

    [Fact]
    public void An_index_is_refused_if_the_table_has_changed_since_its_terms_were_written()
    {
        using var test = WithTable();
        var stale = Create(test, "Home.Floor + 1");
        Assert.True(test.Send(Redefine(test, TermRow.SchemaWith("int64"))).Succeeded);

        Assert.Equal(ErrorCode.SchemaChanged, test.Send(stale).Error);
    }

    [Fact]
    public void Spoiled_terms_are_refused_or_make_an_index_that_takes_writes() => Seeded.Run(2, random =>
    {
        using var test = WithTable();
        var definitions =
            TermRow.Kinds.Keys.Select(kind => new IndexText("i", kind.Split(';'), false).For(test.Table())).ToList();
        var made = 0;
        for (var round = 0; round < 600; round++)
        {
            var valid = random.Pick(definitions);
            var spoiled = valid with { Terms = random.Mutate(valid.Terms.Span) };
            if (test.Send(test.Encode(new("t", Alteration.CreateIndex) { Index = spoiled })).Succeeded)
            {
                made++;
                Assert.NotEmpty(test.Table().Indexes.Single().Columns);
                test.FinishBuilds();
                Assert.Contains(
                    Put(test, TermRow.Next(random, 1, old: null)).Error, new[] { ErrorCode.None, ErrorCode.InvalidValue });
                Assert.True(test.Commit(commit => commit.Delete(test.Table().Ref, TestStore.Key(1))).Succeeded);
                test.Send(test.Encode(new("t", Alteration.DropIndex, "i")));
            }
        }

        Assert.InRange(made, 1, 599);
    });

    private static TestStore WithTable(StoreOptions? options = null)
    {
        var test = new TestStore(options);
        test.Send(ClusterVersions.RaiseCommand);
        test.CreateTable(schema: TermRow.SchemaWith("int16"));
        return test;
    }

    private static ReadOnlyMemory<byte> Create(TestStore test, string terms, bool unique = false) =>
        test.Encode(new("t", Alteration.CreateIndex)
        {
            Index = new IndexText(terms + (unique ? "!" : ""), terms.Split(';'), unique).For(test.Table()),
            PlannedFrom = test.Table().Ref,
        });

    private static ReadOnlyMemory<byte> Redefine(TestStore test, TableSchema schema) =>
        test.Encode(new("t", Alteration.Redefine) { Redefinition = new(test.Table().Ref, schema) });

    private static Outcome Put(TestStore test, params TermRow[] rows) =>
        test.Commit(commit => Array.ForEach(rows, row => row.PutIn(commit, test.Table())));

    private static IEnumerable<ErrorCode> FaultsOf(IEnumerable<TermRow> rows, IndexDescription index)
    {
        var entries = rows.Select(row => row.EntriesIn(index)).ToList();
        if (entries.Contains(null))
        {
            yield return ErrorCode.InvalidValue;
        }

        var claims = entries.SelectMany(ofRow => ofRow ?? []).Where(entry => entry.IsComplete).ToList();
        if (index.IsUnique && claims.Distinct().Count() < claims.Count)
        {
            yield return ErrorCode.DuplicateKey;
        }
    }

    private static IEnumerable<string> EntriesOf(IEnumerable<TermRow> rows, IndexDescription index) => rows
        .SelectMany(row => row.EntriesIn(index)!.Select(entry => entry.Values + Convert.ToHexString(TestStore.Key(row.Id))))
        .Order(StringComparer.Ordinal);

    private static List<string> Scan(TestStore test, IndexDescription index) => TestStore
        .ScanAll(test.Store, new(ReadPoint.Local, test.Table().Ref, KeyRange.All, false, 500, 1 << 20) { IndexId = index.Id })
        .ConvertAll(entry => Convert.ToHexString(entry.Key.Span));
}
