using System.Text.Json;

namespace ClusterDb.Storage.Tests;

public sealed class ListIndexTests
{
    private const int Keys = 20;

    [Fact]
    [Trait("Category", "Slow")]
    public void Indexes_on_a_list_agree_with_a_dictionary_and_leave_nothing_behind()
    {
        SortedSet<string> seen = [];
        Seeded.Run(4, random =>
        {
            using var test = WithTable("list<int16?>?=[900]");
            using var twin = WithTable("list<int16?>?=[900]", TestStore.TinySlices);
            Dictionary<int, Tagged> rows = [];
            for (var step = 0; step < 500; step++)
            {
                var table = test.Table();
                switch (random.Next(100))
                {
                    case < 6:
                        Send(test.CreateIndex(random.Pick("tags", "a,tags", "tags,a", "id,tags", "a"), random.OneIn(2)));
                        break;
                    case < 9 when table.Indexes is [_, ..] some:
                        Send(test.Encode(new("t", Alteration.DropIndex, random.Pick(some).Name)));
                        break;
                    case 9:
                        Assert.True(Send(test.Encode(new("t", Alteration.Truncate))).Succeeded);
                        rows.Clear();
                        break;
                    case < 14 when step > 150:
                        var wider = new Redefinition(table.Ref, SchemaWith("list<int64?>?=[900]"));
                        Assert.True(Send(test.Encode(new("t", Alteration.Redefine) { Redefinition = wider })).Succeeded);
                        seen.UnionWith(test.Table().AllIndexes.Where(index => index.IsTwin).Select(_ => "widened"));
                        break;
                    case < 16:
                        test.Reopen();
                        break;
                    case < 50 when test.Store.PlanBuildSteps() is [_, ..] steps:
                        var (next, end) = (random.Pick(steps), TestStore.Key(random.Next(2 * Keys)));
                        Send((next.Unbuilt.Contains(end) ? next with { To = end } : next).ToCommand());
                        break;
                    default:
                        Commit(table);
                        break;
                }

                foreach (var failure in test.Table().Extras.Failures.Except(table.Extras.Failures)
                    .Where(failure => failure.Version == test.Store.Version && table.FindIndex(failure.Index) is not null))
                {
                    Assert.True(HasDuplicates(rows.Values, table.FindIndex(failure.Index)!));
                    seen.Add("failed");
                }

                foreach (var index in test.Table().Indexes.Where(index => index.IsReady))
                {
                    Assert.False(HasDuplicates(rows.Values, index));
                    Assert.Equal(EntriesOf(rows.Values, index), Scan(test, index));
                }
            }

            Assert.Equal(twin.Store.Digest(twin.Store.Version), test.Store.Digest(test.Store.Version));
            test.FinishBuilds();
            test.CleanAll();
            var keys = test.Table().AllIndexes.Sum(index => rows.Values.SelectMany(row => row.ValuesIn(index))
                .Sum(values => index.IsUnique && !values.Contains(null) ? 2 : 1));
            Assert.Equal([2, rows.Count + keys, 0, 0, 0], test.CountKeys());

            Outcome Send(ReadOnlyMemory<byte> command)
            {
                var outcome = test.Send(command);
                Assert.Equal(outcome, twin.Send(command));
                return outcome;
            }

            void Commit(TableDescription table)
            {
                Dictionary<int, Tagged> after = new(rows);
                var commit = test.Build(commit =>
                {
                    foreach (var id in Enumerable.Range(0, random.Next(1, 5)).Select(_ => random.Next(Keys)))
                    {
                        if (random.OneIn(4))
                        {
                            after.Remove(id);
                            commit.Delete(table.Ref, TestStore.Key(id));
                        }
                        else
                        {
                            var row = after[id] = NextRow(random, id, rows.GetValueOrDefault(random.OneIn(5) ? id ^ 1 : id));
                            Put(commit, table, row);
                        }
                    }
                });
                var isRefused = table.Indexes.Any(index => index.IsReady && HasDuplicates(after.Values, index));
                var error = Send(commit.Record).Error;
                Assert.Equal(isRefused ? ErrorCode.DuplicateKey : ErrorCode.None, error);
                rows = isRefused ? rows : after;
                seen.Add($"{error}");
            }
        });
        Assert.Equal(["DuplicateKey", "failed", "None", "widened"], seen);
    }

    [Fact]
    public void A_build_step_counts_entries_and_not_only_rows()
    {
        using var test = WithTable("list<int32>");
        Assert.True(PutAll(test, Enumerable.Range(0, 20).Select(id => Counting(id, 2000))).Succeeded);
        test.Send(test.CreateIndex("tags", unique: false));

        Assert.InRange(test.FinishBuilds(), 8, 20);
        Assert.Equal(40_000, Scan(test, test.Table().Indexes[0]).Count);
    }

    [Fact]
    public void A_list_past_the_limit_is_refused_by_a_ready_index_and_fails_a_build_unless_it_is_replaced_first()
    {
        using var test = WithTable("list<int32>");
        Assert.True(PutAll(test, Counting(1, 70_000)).Succeeded);
        test.Send(test.CreateIndex("tags", unique: false));
        test.FinishBuilds();
        Assert.Contains("too many elements in 'tags'", test.Table().Extras.Failures.Single().Message);

        test.Send(test.CreateIndex("tags", unique: false));
        Assert.True(PutAll(test, Counting(1, 3)).Succeeded);
        test.FinishBuilds();

        Assert.Equal(ErrorCode.KeyTooLarge, PutAll(test, Counting(2, 70_000)).Error);
        Assert.Equal(3, Scan(test, test.Table().Indexes[0]).Count);
    }

    [Theory]
    [InlineData("a,b", "'a' and 'b' are both lists")]
    [InlineData("c", "Only a list of scalars can")]
    [InlineData("d", "cannot be indexed")]
    public void Other_nested_columns_are_refused_by_name(string columns, string message)
    {
        using var test = new TestStore();
        string[] definitions = ["id:int32", "a:list<string>", "b:list<uuid>", "c:list<list<int32>>", "d:map<string,string>"];
        test.Send(ClusterVersions.RaiseCommand);
        test.CreateTable(schema: new(definitions.Select(Column.Parse), "id"));

        var outcome = test.Send(test.CreateIndex(columns, unique: false));

        Assert.Equal(ErrorCode.InvalidSchema, outcome.Error);
        Assert.Contains(message, outcome.Message);
    }

    private static TableSchema SchemaWith(string tags) =>
        new([Column.Parse("id:int32"), Column.Parse("a:int32?"), Column.Parse("tags", tags)], "id");

    private static TestStore WithTable(string tags, StoreOptions? options = null)
    {
        var test = new TestStore(options);
        test.Send(ClusterVersions.RaiseCommand);
        test.CreateTable(schema: SchemaWith(tags));
        return test;
    }

    private static Tagged Counting(int id, int count) => new(id, null, [.. Enumerable.Range(0, count).Cast<int?>()]);

    // A row often keeps elements that it had, repeats one, or takes one from its neighbour.
    private static Tagged NextRow(Random random, int id, Tagged? old)
    {
        int?[] choices = [null, .. old?.Tags ?? [], .. Enumerable.Range(0, 3).Select(_ => random.Next(-300, 300))];
        var tags = random.OneIn(12) ? Tagged.Default : random.OneIn(8) ? null : random.GetItems(choices, random.Next(6));
        return new(id, random.OneIn(3) ? null : random.Next(3), tags);
    }

    private static void Put(CommitBuilder commit, TableDescription table, Tagged row)
    {
        var (key, value) = table.Encode(new Row
        {
            ["id"] = row.Id,
            ["a"] = row.A,
            ["tags"] = row.Tags is null ? null : JsonSerializer.SerializeToElement(row.Tags),
        });
        if (row.Tags == Tagged.Default)
        {
            // As a row from before the column is stored: without a field for it.
            var older = new ByteWriter();
            RowFields.Copy(value, table.ColumnIds.AsSpan(0, 2), older);
            value = older.ToArray();
        }

        commit.Put(table.Ref, key, value);
    }

    private static Outcome PutAll(TestStore test, params IEnumerable<Tagged> rows) =>
        test.Commit(commit => rows.ToList().ForEach(row => Put(commit, test.Table(), row)));

    private static bool HasDuplicates(IEnumerable<Tagged> rows, IndexDescription index) => index.IsUnique && rows
        .SelectMany(row => row.ValuesIn(index)).Where(values => !values.Contains(null))
        .CountBy(values => string.Join('|', values)).Any(value => value.Value > 1);

    private static IEnumerable<string> EntriesOf(IEnumerable<Tagged> rows, IndexDescription index) => rows
        .SelectMany(row => row.ValuesIn(index).Select(values => index.Layout.Entry.EncodeKey([.. values, row.Id])))
        .Select(entry => Convert.ToHexString(entry)).Order(StringComparer.Ordinal);

    private static List<string> Scan(TestStore test, IndexDescription index) => TestStore
        .ScanAll(test.Store, new(ReadPoint.Local, test.Table().Ref, KeyRange.All, false, 500, 1 << 20) { IndexId = index.Id })
        .ConvertAll(entry => Convert.ToHexString(entry.Key.Span));

    private sealed record Tagged(int Id, int? A, int?[]? Tags)
    {
        public static readonly int?[] Default = [900];

        public IEnumerable<object?[]> ValuesIn(IndexDescription index) =>
            from tag in index.Columns.Contains("tags") ? (Tags ?? []).Distinct() : [null]
            select index.Columns.Select(column => (object?)(column switch { "a" => A, "tags" => tag, _ => Id })).ToArray();
    }
}
