using System.Collections.Immutable;

namespace ClusterDb.Storage.Tests;

/// <summary>
/// Makes random entries that mix commits, changes of indexes, build steps and cleaning, and judges each outcome by a
/// dictionary of rows for every version.
/// </summary>
internal sealed class IndexModel(Random random, TestStore test)
{
    private const int Keys = 24;

    private readonly Dictionary<long, ImmutableDictionary<int, Item>> _rows = new() { [test.Store.Version] = [] };
    private readonly List<ReadOnlyMemory<byte>> _steps = [];
    private long _version = test.Store.Version;

    /// <summary>Which of the rare things have happened.</summary>
    public SortedSet<string> Seen { get; } = [];

    public ImmutableDictionary<int, Item> Rows => _rows[_version];

    public (ReadOnlyMemory<byte> Command, Action<Outcome> Judge) Next() => random.Next(100) switch
    {
        < 6 => (test.CreateIndex(random.Pick("a", "b", "b,a", "a,id"), random.OneIn(2)), Pass),
        < 10 when test.Table().Indexes is [_, ..] some =>
            (test.Encode(new("t", Alteration.DropIndex, random.Pick(some).Name)), Pass),
        10 => (test.Encode(new("t", Alteration.Truncate)), outcome => _rows[_version = outcome.Version] = []),
        < 16 => (Store.CleanCommand(Math.Max(0, _version - random.Next(30))), Pass),
        < 45 when NextStep() is { } step => (step, Pass),
        _ => NextCommit(),
    };

    public void CheckReads()
    {
        var version = random.NextInt64(Math.Max(1, test.Store.Horizon), _version + 1);
        foreach (var index in test.Table(version).Indexes)
        {
            if (index.IsReady)
            {
                var (descending, expected) = (random.OneIn(2), _rows[version].Values.InOrderOf(index));
                Assert.Equal(descending ? expected.Reverse() : expected, test.ScanIndex(index, version, descending));
                Assert.False(expected.BreaksUniqueness(index));
            }
            else
            {
                Assert.Equal(
                    ErrorCode.SchemaChanged, Assert.Throws<ClusterDbException>(() => test.ScanIndex(index, version)).Code);
                Seen.Add("building");
            }
        }
    }

    /// <summary>A build may fail only at a version whose rows do break the constraint.</summary>
    public void CheckFailures(long after)
    {
        foreach (var failure in test.Table().Extras.Failures.Where(failure => failure.Version > after))
        {
            Assert.True(
                _rows[failure.Version].Values.BreaksUniqueness(test.Table(failure.Version - 1).FindIndex(failure.Index)!));
            Seen.Add("failed");
        }
    }

    private void Pass(Outcome outcome)
    {
        _rows[outcome.Version] = Rows;
        _version = outcome.Version;
    }

    // Steps are cut short so that a small table takes many, and old ones come again as from a deposed leader.
    private ReadOnlyMemory<byte>? NextStep()
    {
        if (test.Store.PlanBuildSteps() is [_, ..] steps)
        {
            var (step, end) = (random.Pick(steps), TestStore.Key(random.Next(Keys + 8)));
            _steps.Add((step.Unbuilt.Contains(end) ? step with { To = end } : step).ToCommand());
        }

        return _steps.Count == 0 ? default(ReadOnlyMemory<byte>?) : _steps[^random.Next(1, Math.Min(_steps.Count, 2) + 1)];
    }

    private (ReadOnlyMemory<byte>, Action<Outcome>) NextCommit()
    {
        var read = Math.Max(Math.Max(1, test.Store.Horizon), _version - random.Next(8));
        var table = test.Table(read);
        var scanned = table.Indexes.FirstOrDefault(index => index.IsReady && index.Columns[0] == "a" && random.OneIn(2));
        var from = random.Next(60);
        var writes = Enumerable.Range(0, random.Next(1, 5)).Select(_ => NextWrite()).ToArray();
        var command = test.Build(Write, read).Record;
        return (command, Judge);

        void Write(CommitBuilder commit)
        {
            if (scanned is { Layout.Entry: var layout })
            {
                commit.ReadRange(scanned.Ref, new(layout.EncodeKeyPrefix(from), layout.EncodeKeyPrefix(from + 10)));
            }

            foreach (var (id, item) in writes)
            {
                if (item is null)
                {
                    commit.Delete(table.Ref, TestStore.Key(id));
                }
                else
                {
                    commit.Put(table, item);
                }
            }
        }

        void Judge(Outcome outcome)
        {
            if (outcome.Error == ErrorCode.CommitExpired)
            {
                return;
            }

            var now = test.Table(_version);
            var after = writes.Aggregate(
                Rows, (rows, write) => write.Item is null ? rows.Remove(write.Id) : rows.SetItem(write.Id, write.Item));
            var isGone = now.Id != table.Id || (scanned is not null && now.FindIndex(scanned.Id) is null);
            var expected = isGone ? ErrorCode.TableNotFound
                : scanned is not null && Enumerable.Range(1, (int)(_version - read)).Any(Moved) ? ErrorCode.Conflict
                : now.Indexes.Any(index => index.IsReady && after.Values.BreaksUniqueness(index)) ? ErrorCode.DuplicateKey
                : ErrorCode.None;
            Assert.Equal(expected, outcome.Error);
            Seen.Add($"{expected}");
            _rows[outcome.Version] = outcome.Succeeded ? after : Rows;
            _version = outcome.Version;
        }

        bool Moved(int since) => !InRange(read + since).SequenceEqual(InRange(read + since - 1));

        IEnumerable<(int, int?)> InRange(long version) =>
            _rows[version].Values.Where(row => row.A >= from && row.A < from + 10).Select(row => (row.Id, row.A)).Order();
    }

    private (int Id, Item? Item) NextWrite()
    {
        var id = random.Next(Keys);
        var item = new Item(id, random.OneIn(4) ? null : random.Next(70), random.OneIn(3) ? null : $"\0{random.Next(150)}");
        var keepsA = random.OneIn(4) && Rows.ContainsKey(id);
        return (id, random.OneIn(3) ? null : keepsA ? item with { A = Rows[id].A } : item);
    }
}
