using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class CleaningTests : IDisposable
{
    private readonly TestStore _test = new();
    private readonly TableRef _table;

    public CleaningTests() => _table = _test.CreateTable();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void One_huge_transaction_is_scanned_past_and_cleaned_in_bounded_steps()
    {
        _test.Fill(_table, Enumerable.Range(0, 25_001), _ => []);
        _test.Commit(tx => Enumerable.Range(0, 25_000).ToList().ForEach(id => tx.Delete(_table, Key(id))));

        var (_, page, unread) = _test.Store.Scan(new ScanRequest(ReadPoint.Local, _table, KeyRange.All, false, 10, 1000));
        Assert.True(page.Bytes.IsEmpty && unread is not null);
        Assert.Equal(25_000, IdOf(_test.Scan(_table).Single().Key));

        Assert.InRange(_test.CleanAll(), 6, 15);
        Assert.Equal([2, 1, 0, 0, 0], _test.CountKeys());
    }

    [Fact]
    public void Writes_clean_faster_than_they_litter()
    {
        void Write() => _test.Fill(_table, Enumerable.Range(0, 1000), _ => []);

        Enumerable.Range(0, 20).ToList().ForEach(_ => Write());
        _test.Send(Store.CleanCommand(_test.Store.Version));
        Assert.True(_test.Store.NeedsCleaning);
        Enumerable.Range(0, 10).ToList().ForEach(_ => Write());
        Assert.False(_test.Store.NeedsCleaning);
    }

    [Fact]
    public void Abandoned_parts_and_refusals_are_cleaned_though_nothing_else_happens()
    {
        var commit = _test.Build(tx => tx.Put(_table, Key(1), Value(new byte[600_000])));
        _test.Apply([.. commit.Parts]);
        Assert.False(_test.DropTable("missing").Succeeded);
        _test.CleanAll();

        Assert.Equal([2, 0, 0, 0, 0], _test.CountKeys());
        Assert.All(
            _test.Apply(commit.Parts.First(), commit.Record), outcome => Assert.Equal(ErrorCode.CommitExpired, outcome.Error));
    }

    [Fact]
    public void Cleaning_spares_a_row_and_an_id_that_the_same_entry_uses_again()
    {
        var id = CommitId.New();
        _test.Put(_table, 1);
        _test.Send(_test.Build(tx => tx.Delete(_table, Key(1)), id: id).Record);
        var again = _test.Build(tx => tx.Put(_table, Key(1), Value(2)), id: id).Record;

        var outcome = _test.Apply(Store.CleanCommand(_test.Store.Version), again)[1];

        Assert.False(_test.Store.NeedsCleaning);
        Assert.Equal(outcome.Version, _test.Get(_table, 1).Version);
        Assert.Equal(outcome, _test.Send(again));
    }

    [Fact]
    public void The_search_by_time_stops_at_the_first_later_stamp()
    {
        _test.CleanAll();
        long[] versions =
            [.. new long[] { 100, 200, 900, 300 }.Select(ticks => (_test.UtcTicks = ticks, _test.Put(_table, 1)).Item2)];
        Assert.Equal(
            [_test.Store.Horizon, versions[1], versions[1], versions[3]],
            new long[] { 99, 200, 899, 900 }.Select(_test.Store.VersionStampedBy));
    }

    [Fact]
    public async Task Readers_beside_writes_and_cleaning_see_a_whole_version_or_an_error()
    {
        int[] ids = [.. Enumerable.Range(0, 30)];
        var (store, whole) = (_test.Store, 0);
        _test.Fill(_table, ids, _ => []);
        var writer = Task.Run(() =>
        {
            for (var round = 0; round < 500 || Volatile.Read(ref whole) is >= 0 and < 200; round++)
            {
                _test.Fill(_table, ids, _ => []);
                _test.Send(Store.CleanCommand(store.Version - (round % 3)));
            }
        });
        try
        {
            while (!writer.IsCompleted)
            {
                var version = store.Version;
                var error = Record.Exception(
                    () => Assert.Equal(ids.Select(_ => version), _test.Scan(_table, version).Select(row => row.Version)));
                Assert.True(error is null or ClusterDbException { Code: ErrorCode.VersionTooOld }, error?.ToString());
                Interlocked.Add(ref whole, error is null ? 1 : 0);
            }
        }
        finally
        {
            Volatile.Write(ref whole, -1);
            await writer;
        }
    }
}
