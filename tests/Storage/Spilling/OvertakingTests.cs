using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

/// <summary>
/// A replica on which entries overtake a large commit must come to the same as one that keeps to the log's order.
/// </summary>
public sealed class OvertakingTests : IDisposable
{
    private const int LargeRows = 600;

    private readonly TestStore _ordered = new();
    private readonly TestStore _hasty = new(TinySlices with { PauseInterval = TimeSpan.Zero });
    private readonly TableRef _large;
    private readonly TableRef _small;

    public OvertakingTests()
    {
        (_large, _small) = (Create("large"), Create("small"));
        Both(_ordered.Build(tx => tx.Put(_small, Key(0), Value(0))).Record);
    }

    public void Dispose()
    {
        _ordered.Dispose();
        _hasty.Dispose();
    }

    [Fact]
    public void Outcomes_and_rows_are_those_of_the_order_of_the_log()
    {
        var (overtaken, waited) = (0, 0);
        HashSet<ErrorCode> seen = [];
        Seeded.Run(25, random =>
        {
            var large = Stage(random.Next(3), baseVersion: _ordered.Store.Version - random.Next(2) * 8, (byte)random.Next(256));
            List<ReadOnlyMemory<byte>[]> entries = [[large]];
            List<Outcome[]> expected = [_ordered.Apply(large)];
            for (var count = random.Next(1, 12); count > 0; count--)
            {
                entries.Add(random.OneIn(8) ? [large] : [.. Enumerable.Range(0, random.Next(4)).Select(_ => Any(random, large))]);
                expected.Add(_ordered.Apply(entries[^1]));
            }

            var outcomes = Overtake(entries, () => !random.OneIn(3));
            (overtaken, waited) = (overtaken + outcomes.Count - 1, waited + entries.Count - outcomes.Count);
            outcomes.AddRange(entries.Skip(outcomes.Count).Select(_hasty.Apply));

            Assert.Equal(expected, outcomes);
            Assert.Equal(_ordered.Store.Digest(_ordered.Store.Version), _hasty.Store.Digest(_hasty.Store.Version));
            seen.UnionWith(outcomes.SelectMany(entry => entry).Select(outcome => outcome.Error));
        });

        Assert.True(overtaken > 20 && waited > 5, $"{overtaken} entries overtook, and {waited} waited");
        Assert.Contains(ErrorCode.Conflict, seen);
        _ordered.CleanAll();
        _hasty.CleanAll();
        Assert.Equal(_ordered.Dump()[(int)Family.Rows], _hasty.Dump()[(int)Family.Rows]);
        Assert.Equal(_ordered.CountKeys(), _hasty.CountKeys());
    }

    [Fact]
    public void Commands_for_locks_overtake_a_commit_under_one_unless_they_could_change_whether_that_is_held()
    {
        Both(ClusterVersions.RaiseCommand);
        var (overtaken, round) = (0, 0);
        HashSet<ErrorCode> seen = [];
        Seeded.Run(40, random =>
        {
            var name = $"lock {round++}";
            var tickets = Enumerable.Range(1, random.Next(4)).Select(place => _ordered.Store.Version + place).ToList();
            tickets.ForEach(_ => Both(Command(new(LockAction.Acquire, name))));

            // The last is the ticket that the first command after the large one would get.
            tickets.Add(_ordered.Store.Version + 4);
            var large = Stage(
                0, _ordered.Store.Version, 0, tx => tx.RequireLock(NameKey.Lock.Encode(name), random.Pick([.. tickets])));
            List<ReadOnlyMemory<byte>[]> entries = [[large]];
            entries.AddRange(Enumerable.Range(0, 4).Select(_ => new[]
            {
                Command(new(random.Pick(Enum.GetValues<LockAction>()), name, random.Pick([.. tickets]))),
            }));
            var expected = entries.ConvertAll(_ordered.Apply);

            var outcomes = Overtake(entries, () => true);
            overtaken += outcomes.Count - 1;
            outcomes.AddRange(entries.Skip(outcomes.Count).Select(_hasty.Apply));

            Assert.Equal(expected, outcomes);
            Assert.Equal(_ordered.Store.Digest(_ordered.Store.Version), _hasty.Store.Digest(_hasty.Store.Version));
            seen.Add(outcomes[0][0].Error);
        });

        Assert.True(overtaken > 20 && seen.SetEquals([ErrorCode.None, ErrorCode.LockLost]), $"{overtaken} entries overtook");

        ReadOnlyMemory<byte> Command(LockCommand command) =>
            (command with { LeaseMs = 1000 }).Build(CommitId.New(), _ordered.Store.Version).Record;
    }

    [Fact]
    public void Only_a_get_from_another_table_sees_what_has_overtaken_and_a_crash_keeps_none_of_it()
    {
        var large = Stage(0, _ordered.Store.Version, 1);
        var (store, index, version) = (_hasty.Store, _hasty.Store.AppliedIndex, _hasty.Store.Version);
        var (put, digest, pauses) = (_ordered.Build(tx => tx.Put(_small, Key(0), Value(7))).Record, store.Digest(version), 0);

        Overtake([[large], [put]], () =>
        {
            if (++pauses == 2)
            {
                var (readAt, rows) = store.Get(ReadPoint.Latest, _small, [Key(0)]);
                Assert.Equal((version + 2, version + 2), (readAt, rows[0].Version));
                Assert.Equal(version, store.Get(ReadPoint.Latest, _large, [Key(0)]).Version);
                Assert.Equal(version, store.Get(ReadPoint.Local, _small, [Key(0)]).Version);
                Assert.Equal((true, false), (store.IsHeldUp(_large.Id), store.IsHeldUp(_small.Id)));
                Assert.Equal((version, digest, index), (store.Version, store.Digest(version), store.Flush()));

                using var copy = new TestStore();
                Assert.Equal(index, store.CreateCheckpoint(copy.Temp["copy"]));
                copy.Store.InstallCheckpoint(copy.Temp["copy"]);
                Assert.Equal(Value(0), copy.Get(_small, 0).Value.ToArray());
            }

            return true;
        });

        Assert.True(pauses >= 2);
        _hasty.Reopen();
        Assert.Equal((index + 2, version + 2), (_hasty.Store.AppliedIndex, _hasty.Store.Version));
        Assert.Equal((LargeRows, version + 2), (_hasty.Scan(_large).Count, _hasty.Get(_small, 0).Version));
    }

    private ReadOnlyMemory<byte> Any(Random random, ReadOnlyMemory<byte> large)
    {
        var (version, id) = (_ordered.Store.Version, random.Next(6));
        var (table, baseVersion) = (random.OneIn(12) ? _large : _small, Math.Max(version - random.Next(4), 1));
        Action<CommitBuilder>[] steps =
        [
            tx => tx.Put(table, Key(id), Value((byte)random.Next(256))),
            tx => tx.Delete(table, Key(id)),
            tx => tx.ReadKey(table, Key(random.Next(6))),
            tx => tx.ReadRange(table, new(Key(id), Key(id + 2))),
            tx => tx.Truncate(table, new(Key(id), Key(id + 2))),
            tx => Enumerable.Range(10, 40).ToList().ForEach(more => tx.Put(table, Key(more), Value(random.Bytes(60)))),
        ];
        return random.Next(30) switch
        {
            0 => large,
            1 => _ordered.Build(steps[0], id: Command.Decode(large, out _).Id).Record,
            < 5 => Store.CleanCommand(version - random.Next(30)),
            _ => _ordered.Build(tx => Enumerable.Range(0, 3).ToList().ForEach(_ => random.Pick(steps)(tx)), baseVersion).Record,
        };
    }

    /// <summary>Sends the parts of a commit to both replicas, and returns its record.</summary>
    private ReadOnlyMemory<byte> Stage(int reads, long baseVersion, byte data, Action<CommitBuilder>? last = null)
    {
        var commit = _ordered.Build(
            tx =>
            {
                Enumerable.Range(0, reads).ToList().ForEach(id => tx.ReadRange(_large, new(Key(id), Key(id + 1))));
                Enumerable.Range(0, LargeRows).ToList().ForEach(id => tx.Put(_large, Key(id), Value([data, .. new byte[500]])));
                last?.Invoke(tx);
            },
            Math.Max(baseVersion, Math.Max(_ordered.Store.Horizon, 1)));
        commit.Parts.ToList().ForEach(part => Both(part));
        return commit.Record;
    }

    /// <summary>
    /// Applies the first entry, offers the next at each pause that <paramref name="offers"/>, and returns what got in.
    /// </summary>
    private List<Outcome[]> Overtake(List<ReadOnlyMemory<byte>[]> entries, Func<bool> offers)
    {
        var (store, first) = (_hasty.Store, _hasty.Store.AppliedIndex + 1);
        List<ReadOnlyMemory<byte>[]> outcomes = [new ReadOnlyMemory<byte>[1]];
        store.Apply(first, utcTicks: 0, entries[0], outcomes[0], () =>
        {
            if (offers() && entries.ElementAtOrDefault(outcomes.Count) is { } next
                && new ReadOnlyMemory<byte>[next.Length] is var answers
                && store.TryOvertake(first + outcomes.Count, 0, next, answers))
            {
                outcomes.Add(answers);
            }
        });
        return outcomes.ConvertAll(
            entry => Array.ConvertAll(entry, outcome => Wire.Decode<Outcome>(outcome.IsEmpty ? outcomes[0][0] : outcome)));
    }

    private TableRef Create(string name)
    {
        Both(new CreateTableCommand(name, Schema, IfMissing: false).Build(CommitId.New(), _ordered.Store.Version).Record);
        return _ordered.Store.GetTables(ReadPoint.Local, name).Tables.Single().Ref;
    }

    private void Both(ReadOnlyMemory<byte> command) => Assert.Equal(_ordered.Apply(command), _hasty.Apply(command));
}
