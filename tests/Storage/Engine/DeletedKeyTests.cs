using System.Collections.Immutable;

namespace ClusterDb.Storage.Tests;

/// <summary>Reads among many deleted keys, before and after those are cleaned.</summary>
public sealed class DeletedKeyTests : IDisposable
{
    private readonly TestStore _test = new();
    private readonly TableRef _table;

    public DeletedKeyTests() => _table = _test.CreateTable();

    public void Dispose() => _test.Dispose();

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Finding_the_head_of_a_queue_passes_only_the_latest_deletions(bool descending, bool cleans)
    {
        const int Waiting = 100, Step = 20;
        var sign = descending ? -1 : 1;
        _test.Fill(_table, Enumerable.Range(0, Waiting).Select(job => sign * job), _ => [1]);
        for (var head = 0; head < 5000; head += Step)
        {
            var (first, passed) = Head(descending);
            Assert.Equal(sign * head, first);
            Assert.InRange(passed, 0, 4 * DeadRanges.LeastWeight);
            Write(Enumerable.Range(head + Waiting, Step).Select(job => sign * job),
                Enumerable.Range(head, Step).Select(job => sign * job));
            if (cleans && head % 1000 == 0)
            {
                Head(descending);
                _test.CleanAll();
            }
        }
    }

    [Fact]
    public void Keys_that_were_cleaned_before_anyone_read_are_passed_once()
    {
        Write(Enumerable.Range(0, 3001), []);
        Write([], Enumerable.Range(0, 3000));
        _test.CleanAll();

        Assert.InRange(Head(descending: false).Passed, 3000, 4000);
        Assert.Equal((3000, 0), Head(descending: false));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_run_that_was_walked_in_many_parts_is_stepped_over_as_one(bool descending)
    {
        var sign = descending ? -1 : 1;
        Write(Enumerable.Range(0, 5001).Select(job => sign * job), []);
        Write([], Enumerable.Range(0, 5000).Select(job => sign * job));
        for (var (part, rest) = (0, KeyRange.All); part < 50; part++)
        {
            rest = _test.Store.Read(ReadPoint.Local, snapshot =>
            {
                using var walk = snapshot.Walk(_table.Id, rest, descending);
                Assert.Equal(100, Enumerable.Range(0, 100).Count(_ => walk.MoveNext()));
                return descending ? rest with { To = walk.Key.ToArray() } : rest with { From = KeyRange.After(walk.Key) };
            });
        }

        Assert.Equal((sign * 5000, 0), Head(descending));
    }

    [Fact]
    public void A_range_of_cleaned_keys_is_validated_by_the_change_log()
    {
        Write(Enumerable.Range(0, 3001), []);
        Write([], Enumerable.Range(0, 3000));
        _test.CleanAll();
        var read = _test.Store.Version;
        _test.Put(_table, 4000);
        Outcome Commit(int before) => _test.Commit(tx =>
        {
            tx.ReadRange(_table, new(default, TestStore.Key(before)));
            tx.Put(_table, TestStore.Key(5000), TestStore.Value(1));
        }, read);

        var before = RocksCursor.TombstonesPassed;
        Assert.Equal(ErrorCode.Conflict, Commit(before: 4001).Error);
        Assert.True(Commit(before: 4000).Succeeded);
        Assert.InRange(RocksCursor.TombstonesPassed - before, 0, 1000);
    }

    [Fact]
    public void Scans_at_any_version_see_rows_that_come_back_among_the_deleted() => Seeded.Run(3, random =>
    {
        const int Keys = 1500;
        using var test = new DeletedKeyTests();
        List<(long Version, ImmutableSortedSet<int> Ids)> versions = [(test._test.Store.Version, [])];
        for (var step = 0; step < 150; step++)
        {
            IEnumerable<int> Run(params int[] lengths) => Enumerable.Range(random.Next(Keys), random.Pick(lengths));
            var (puts, deletes) = (Run(1, 1, 3, 400).ToList(), Run(0, 1, 100, 600).ToList());
            test.Write(puts, deletes);
            versions.Add((test._test.Store.Version, versions[^1].Ids.Union(puts).Except(deletes)));
            if (random.OneIn(25))
            {
                test._test.CleanAll();
                versions = [versions[^1]];
            }

            for (var reads = random.Next(4); reads > 0; reads--)
            {
                var (version, ids) = random.OneIn(2) ? versions[^1] : random.Pick(versions);
                var (from, to, descending) = (
                    random.Pick(0, random.Next(Keys)), random.Pick(0, random.Next(Keys)), random.OneIn(2));
                var range = new KeyRange(from == 0 ? [] : TestStore.Key(from), to == 0 ? [] : TestStore.Key(to));
                var request = new ScanRequest(
                    ReadPoint.At(version), test._table, range, descending, random.Pick(50, 5000), 1 << 20);
                Assert.Equal(
                    (descending ? ids.Reverse() : ids).Where(id => id >= from && (to == 0 || id < to)),
                    TestStore.ScanAll(test._test.Store, request).Select(row => TestStore.IdOf(row.Key)));
            }
        }
    });

    [Fact]
    public async Task The_space_of_rewritten_rows_comes_back_once_history_has_passed()
    {
        const int LiveBytes = 1000 * 1000;
        var random = new Random(1);
        for (var round = 0; round < 12; round++)
        {
            _test.Fill(_table, Enumerable.Range(0, 1000), _ => random.Bytes(1000));
            _test.Store.Flush();
        }

        _test.CleanAll();

        await Wait.UntilAsync(() => new DirectoryInfo(_test.Folder).EnumerateFiles("*.sst", SearchOption.AllDirectories)
            .Sum(file => file.Exists ? file.Length : 0) < 1.3 * LiveBytes);
        Assert.Equal(1000, _test.Scan(_table).Count);
    }

    private void Write(IEnumerable<int> puts, IEnumerable<int> deletes) => Assert.True(_test.Commit(tx =>
    {
        puts.ToList().ForEach(id => tx.Put(_table, TestStore.Key(id), TestStore.Value(1)));
        deletes.ToList().ForEach(id => tx.Delete(_table, TestStore.Key(id)));
    }).Succeeded);

    /// <summary>The first row, and how many deleted keys lay on the way to it.</summary>
    private (int Id, long Passed) Head(bool descending) => _test.Store.Read(ReadPoint.Local, snapshot =>
    {
        using var walk = snapshot.Walk(_table.Id, KeyRange.All, descending);
        var passed = -RocksCursor.TombstonesPassed;
        for (; walk.MoveNext() && !walk.TryRead(out _, out _); passed++)
        {
        }

        return (TestStore.IdOf(walk.Key.ToArray()), passed + RocksCursor.TombstonesPassed);
    });
}
