namespace ClusterDb.Storage.Tests;

public sealed class IndexTests : IDisposable
{
    private readonly TestStore _test = WithTable();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void Indexes_agree_with_their_rows_at_every_version_and_leave_nothing_behind()
    {
        SortedSet<string> seen = [];
        Seeded.Run(3, random =>
        {
            using var test = WithTable();
            using var twin = WithTable(TestStore.TinySlices);
            var model = new IndexModel(random, test);
            for (var step = 0; step < 300; step++)
            {
                var (before, moves) =
                    (test.Store.Version, Enumerable.Range(0, random.Next(1, 5)).Select(_ => model.Next()).ToArray());
                ReadOnlyMemory<byte>[] commands = [.. moves.Select(move => move.Command)];
                var outcomes = test.Apply(commands);
                Assert.Equal(outcomes, twin.Apply(commands));
                Assert.All(moves.Zip(outcomes), pair => pair.First.Judge(pair.Second));
                ModelTests.Disturb(random, test);
                model.CheckFailures(before);
                model.CheckReads();
            }

            Assert.Equal(twin.Store.Digest(twin.Store.Version), test.Store.Digest(test.Store.Version));
            test.FinishBuilds();
            test.CleanAll();
            var entries = test.Table().Indexes.Sum(index => model.Rows.Values.Sum(
                row => index.IsUnique && !row.ValuesIn(index).Contains(null) ? 2 : 1));
            Assert.Equal([2, model.Rows.Count + entries, 0, 0, 0], test.CountKeys());
            seen.UnionWith(model.Seen);
        });
        Assert.Equal(["building", "Conflict", "DuplicateKey", "failed", "None", "TableNotFound"], seen);
    }

    [Fact]
    public void The_index_work_of_refused_commits_uses_up_the_room_in_their_entry()
    {
        foreach (var columns in new[] { "b", "a,b", "b,a" })
        {
            _test.Apply(_test.CreateIndex(columns, unique: true), _test.CreateIndex(columns, unique: false));
        }

        _test.FinishBuilds();
        var (table, twins) = (_test.Table(), new CommitBuilder(DataLimits.Default));
        Enumerable.Range(0, 200).ToList().ForEach(id => twins.Put(table, new Item(id, 1, new string('b', 1000))));

        var outcomes = _test.Apply(
            [.. Enumerable.Range(0, 220).Select(_ => twins.Build(CommitId.New(), _test.Store.Version).Record)]);

        Assert.Equal((ErrorCode.DuplicateKey, ErrorCode.Busy), (outcomes[0].Error, outcomes[^1].Error));
    }

    [Fact]
    public void A_build_takes_bounded_steps_survives_a_restart_and_does_not_chase_appends()
    {
        _test.PutAll(Items(0, 4 * BuildStep.MaxRows));
        Assert.False(_test.Store.BuildsPending.IsCompleted);
        _test.Send(_test.CreateIndex("a", unique: true));

        // A step that claims the whole table is cut short all the same.
        var first = _test.Store.PlanBuildSteps().Single();
        _test.Send((first with { To = first.Unbuilt.To }).ToCommand());
        _test.PutAll(Items(10_000, 4 * BuildStep.MaxRows));
        _test.Reopen();

        Assert.True(_test.Store.BuildsPending.IsCompleted);
        Assert.Equal(3, _test.FinishBuilds());
        Assert.False(_test.Store.BuildsPending.IsCompleted);
        Assert.Equal(8 * BuildStep.MaxRows, _test.ScanIndex(_test.Table().Indexes[0], _test.Store.Version).Count());
    }

    [Fact]
    public void A_commit_that_breaks_an_unfinished_index_succeeds_and_ends_the_build()
    {
        _test.Send(_test.CreateIndex("a", unique: true));
        _test.Send(_test.CreateIndex("b", unique: false));

        Assert.True(_test.PutAll(new(1, 7, null), new(2, 7, new('x', IndexLayout.MaxEntryBytes))).Succeeded);

        Assert.Equal(
            [ErrorCode.KeyTooLarge, ErrorCode.DuplicateKey], _test.Table().Extras.Failures.Select(failure => failure.Code));
        _test.CleanAll();
        Assert.Equal([2, 2, 0, 0, 0], _test.CountKeys());
    }

    [Fact]
    public void Rows_too_large_to_cache_are_indexed_like_any()
    {
        _test.Send(_test.CreateIndex("a", unique: true));
        _test.FinishBuilds();
        _test.PutAll(new Item(1, 1, new('x', 5_000_000)));

        Assert.True(_test.PutAll(new(1, 2, null), new(2, 1, null)).Succeeded);

        Assert.Equal([2, 1], _test.ScanIndex(_test.Table().Indexes[0], _test.Store.Version).Select(row => row.Id));
    }

    [Fact]
    public void An_index_cannot_be_written_as_if_it_were_a_table()
    {
        _test.Send(_test.CreateIndex("a", unique: true));
        _test.FinishBuilds();
        var index = _test.Table().Indexes[0];

        Assert.Equal(ErrorCode.InvalidRequest, _test.Commit(tx => tx.Put(index.Ref, [1], [])).Error);
        Assert.Equal(ErrorCode.TableNotFound, _test.Commit(tx => tx.Delete(new(index.ClaimsId, 0), [1])).Error);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_short_range_is_counted_and_a_long_one_estimated(bool inFiles)
    {
        const int Rows = 4_000;
        _test.Send(_test.CreateIndex("a", unique: false));
        _test.FinishBuilds();
        _test.PutAll(Items(0, Rows).Select(item => item with { B = new('x', 300) }));
        if (inFiles)
        {
            _test.Store.Flush();
        }

        var index = _test.Table().Indexes[0];
        RangeSize Below(int count) => _test.Store.Read(
            ReadPoint.Local, snapshot => snapshot.Measure(index.Id, new(index.Layout.Entry.EncodeKeyPrefix(1 - count), default)));

        Assert.Equal(new(700, 700 * 9, IsExact: true), Below(700));
        TestContext.Current.TestOutputHelper?.WriteLine($"{Rows} entries: {Below(Rows)}");
        Assert.False(Below(Rows).IsExact);
        Assert.InRange(Below(Rows).Count, Rows / 4, Rows * 4);
    }

    private static IEnumerable<Item> Items(int first, int count) =>
        Enumerable.Range(first, count).Select(id => new Item(id, -id, null));

    private static TestStore WithTable(StoreOptions? options = null)
    {
        var test = new TestStore(options);
        test.CreateTable("t", Item.Schema);
        return test;
    }
}
