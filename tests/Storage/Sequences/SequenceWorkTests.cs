namespace ClusterDb.Storage.Tests;

/// <summary>Counts the rows that each operation writes or reads.</summary>
public sealed class SequenceWorkTests : IDisposable
{
    private const int Long = 1000 * Tiles.Length;

    private readonly TestStore _test = new();
    private readonly TableDescription _table;

    public SequenceWorkTests()
    {
        _test.CreateTable("t", SequenceStore.Schema);
        _table = _test.Describe();
    }

    public void Dispose() => _test.Dispose();

    [Fact]
    public void Appending_and_putting_back_write_as_much_for_a_long_sequence_as_for_a_short_one()
    {
        Fill(1, Tiles.Length + 5);
        Fill(2, Long + 5);

        Assert.All([1, 2], id =>
        {
            Assert.Equal(2, Writes(commit => commit.Append(_table, id, "plain", 7)));
            Assert.Equal(4, Writes(commit => commit.Append(_table, id, "plain", new long[Tiles.Length])));
            Assert.Equal(1, Writes(commit => commit.Put(_table.Ref, TestStore.Key(id), _test.Get(_table.Ref, id).Value.Span)));
        });
        Assert.Equal(Long + 6 + Tiles.Length, _test.Whole(_table, 2, "plain")!.To);
    }

    [Fact]
    public void Many_appends_to_one_row_in_one_commit_do_not_count_as_rewriting_it()
    {
        Fill(1, 0);

        Writes(commit => Enumerable.Range(0, 10_000).ToList().ForEach(i => commit.Append(_table, 1, "rising", i)));
        Assert.Equal(Enumerable.Range(0, 10_000).Select(i => (long)i), _test.Elements(_table, 1, "rising"));
    }

    [Fact]
    public void A_search_halves_and_an_aggregate_reads_only_the_tiles_at_its_ends()
    {
        Fill(1, Long, "rising");
        var whole = _test.Whole(_table, 1, "rising")!;

        var (found, probes) = _test.Ask(whole with { Wanted = SequenceRead.FirstFrom, Bound = BitConverter.GetBytes(123_456L) });
        Assert.Equal(123_456, found.Next);
        Assert.InRange(probes, 1, 11);
        Assert.Equal(1000, _test.Ask(whole with { Wanted = SequenceRead.Totals, From = 1, To = Long - 1 }).Reads);
        Assert.InRange(_test.Ask(whole with { Wanted = SequenceRead.Tiles }).Reply.Bytes.Length, 1, ScanRequest.MaxPageBytes);
        Assert.InRange(_test.Ask(whole with { Wanted = SequenceRead.MovingAverages, Window = 9 }).Reads, 1, 65);
    }

    [Fact]
    public void Deleting_a_long_sequence_is_one_small_commit_and_then_bounded_steps_that_older_readers_do_not_see()
    {
        Fill(1, Long);
        var before = _test.Store.Version;

        Assert.Equal(3, Writes(commit => commit.Delete(_table.Ref, TestStore.Key(1))));
        Assert.Equal(3, _test.SweepAll());
        Assert.Equal(Long, _test.Elements(_table, 1, "plain", before)!.Length);
        _test.CleanAll();
        Assert.Equal([0, 0], _test.CountKeys()[(int)Family.Rows..((int)Family.History + 1)]);
    }

    [Fact]
    public void A_sweep_that_finds_nothing_left_does_not_make_a_time_before_history_readable()
    {
        _test.UtcTicks = 100;
        Fill(1, 1);
        Writes(commit => commit.Delete(_table.Ref, TestStore.Key(1)));
        var sweep = Assert.Single(_test.Store.PlanSweeps());

        Assert.True(_test.Send(sweep).Succeeded && _test.Send(sweep).Succeeded);
        _test.CleanAll();

        var error = Assert.Throws<ClusterDbException>(() => _test.Store.Read(engine => ChangeTimes.VersionAt(engine, 50)));
        Assert.Equal(ErrorCode.VersionTooOld, error.Code);
    }

    [Theory]
    [InlineData((int)Alteration.DropColumn, "plain", 1)]
    [InlineData((int)Alteration.Truncate, "", 0)]
    [InlineData((int)Alteration.Rename, "u", 6)]
    [InlineData(0, "", 0)]
    public void Tiles_go_with_their_column_or_table(int change, string name, int keysLeft)
    {
        Fill(1, (2 * Tiles.Length) + 1);
        var before = _test.Store.Version;

        Assert.True(
            (change == 0 ? _test.DropTable("t") : _test.Send(_test.Encode(new("t", (Alteration)change, name)))).Succeeded);
        Assert.Equal((2 * Tiles.Length) + 1, _test.Elements(_table, 1, "plain", before)!.Length);
        _test.CleanAll();
        Assert.Equal(keysLeft, _test.CountKeys()[(int)Family.Rows]);
    }

    [Fact]
    public void A_commit_that_would_rewrite_too_many_tiles_is_refused()
    {
        var columns = Enumerable.Range(0, 1000).Select(i => $"s{i}:sequence<int64 rle>").Prepend("id:int32");
        _test.CreateTable("wide", new(columns.Select(Column.Parse), "id"));
        var wide = _test.Describe("wide");
        var row = wide.Layout.RewriteSequences([], (_, _) => new() { Tail = new byte[8] });
        Outcome Put(int rows) => _test.Commit(
            commit => Enumerable.Range(0, rows).ToList().ForEach(id => commit.Put(wide, TestStore.Key(id), row)));

        Assert.Equal(ErrorCode.TransactionTooLarge, Put(rows: 1050).Error);
        Assert.True(Put(rows: 1).Succeeded);
    }

    private void Fill(int id, int count, string column = "plain") => Assert.True(_test.Commit(
        commit => commit.Put(
            _table, new Row { ["id"] = id, [column] = Enumerable.Range(0, count).Select(i => (long)i).ToArray() })).Succeeded);

    private int Writes(Action<CommitBuilder> write)
    {
        var outcome = _test.Commit(write);
        Assert.Equal(ErrorCode.None, outcome.Error);
        return _test.Store.Read(engine =>
        {
            var writes = 0;
            using var chunks = ChangeChunk.Walk(engine.Db, outcome.Version - 1, outcome.Version);
            while (chunks.MoveNext())
            {
                for (var chunk = new ChangeChunk(chunks.Value); chunk.MoveNext();)
                {
                    writes += chunk.IsRow ? 1 : 0;
                }
            }

            return writes;
        });
    }
}
