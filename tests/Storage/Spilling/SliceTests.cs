using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

/// <summary>An entry that is written in slices must be as atomic, and come to the same, as one that is written at once.</summary>
public sealed class SliceTests : IDisposable
{
    private readonly TestStore _whole = new();
    private readonly TestStore _sliced;
    private Action? _beforeSlice;
    private int _slices;

    public SliceTests() => _sliced = new(TinySlices with { BeforeSlice = () => { _slices++; _beforeSlice?.Invoke(); } });

    public void Dispose()
    {
        _whole.Dispose();
        _sliced.Dispose();
    }

    [Fact]
    public void Slices_leave_the_same_bytes_and_nothing_sees_or_keeps_part_of_an_entry() => Seeded.Run(1, random =>
    {
        var checks = 0;
        new MixedWorkload(random, _whole).Run(300, (commands, expected) =>
        {
            var (index, version, checkAt) = (_sliced.Store.AppliedIndex, _sliced.Store.Version, _slices + 2);
            _sliced.UtcTicks = _whole.UtcTicks;
            var digest = checks < index / 40 ? _sliced.Store.Digest(version) : null;
            _beforeSlice = () =>
            {
                if (_slices == checkAt && digest is not null)
                {
                    AssertStandsAt(index, version, digest);
                    checks++;
                }
            };
            Assert.Equal(expected, _sliced.Apply(commands));
        });

        Assert.True(checks > 0);
        Assert.Equal(_whole.Dump(), _sliced.Dump());
    });

    [Fact]
    public void An_entry_that_fails_between_slices_is_undone_and_can_be_applied_again()
    {
        var table = Create("t");
        Both(_whole.Build(tx => PutAll(tx, table, 0, 100, 1)).Record);
        var (index, version) = (_sliced.Store.AppliedIndex, _sliced.Store.Version);
        var overwrite = _whole.Build(tx => PutAll(tx, table, 50, 100, 2)).Record;
        var failAt = _slices + 5;
        _beforeSlice = () => _ = _slices == failAt ? throw new IOException("No space left on device") : 0;

        Assert.Throws<IOException>(() => _sliced.Send(overwrite));
        AssertStandsAt(index, version, _whole.Store.Digest(version));
        _sliced.Reopen();

        Assert.Equal(index, _sliced.Store.AppliedIndex);
        Assert.Single(Directory.GetDirectories(_sliced.Folder));
        Both(overwrite);
        Assert.Equal(_whole.Dump(), _sliced.Dump());
    }

    [Fact]
    public void Cached_pages_show_neither_a_slice_nor_afterwards_what_it_replaced()
    {
        var table = _sliced.CreateTable();
        _sliced.Fill(table, Enumerable.Range(0, 100), _ => [1]);
        AssertAllAre(1);
        Assert.True(_sliced.Store.Read(engine => engine.Pages.Bytes) > 0);

        _beforeSlice = () => AssertAllAre(1);
        _sliced.Fill(table, Enumerable.Range(0, 100), _ => [2]);

        AssertAllAre(2);

        void AssertAllAre(byte data) =>
            Assert.All(Enumerable.Range(0, 100), id => Assert.Equal(Value(data), _sliced.Get(table, id).Value.ToArray()));
    }

    [Fact]
    public void Later_commands_of_an_entry_treat_its_slices_as_its_own_writes()
    {
        var table = Create("t");
        Both(_whole.Build(tx => PutAll(tx, table, 0, 2000, 1)).Record);
        Both(_whole.CreateIndex("data", unique: false));
        var step = _whole.Store.PlanBuildSteps().Single().ToCommand();

        // The build counts the rows that were there before the entry. Ranges this long are validated through the change log.
        var outcomes = Both(
            _whole.Build(tx => Enumerable.Range(0, 30).ToList().ForEach(id => tx.Delete(table, Key(2 * id)))).Record,
            _whole.Build(tx => PutAll(tx, table, 1990, 40, 2)).Record,
            step,
            Reads(new(Key(100), Key(1990))),
            Reads(new(Key(100), Key(1991))),
            Reads(new(Key(1), Key(2))),
            Reads(new(Key(1), Key(3))),
            _whole.Build(tx => tx.Truncate(table, new(Key(1980), Key(2020)))).Record);

        Assert.Equal([4, 6], outcomes.Index().Where(outcome => !outcome.Item.Succeeded).Select(outcome => outcome.Index));
        Assert.Equal(_whole.Dump(), _sliced.Dump());

        ReadOnlyMemory<byte> Reads(KeyRange range) => _whole.Build(tx => tx.ReadRange(table, range)).Record;
    }

    [Fact]
    public void Bodies_that_came_in_parts_are_decided_alike_from_a_file_even_if_spoiled()
    {
        TableRef[] tables = [Create("t"), Create("u")];
        HashSet<ErrorCode> seen = [];
        Seeded.Run(60, random =>
        {
            var commit = new CommitBuilder(DataLimits.Default);
            for (var count = random.Next(20, 60); count > 0; count--)
            {
                var (table, id) = (random.Pick(tables), random.Next(200));
                Action[] operations =
                [
                    () => commit.Put(table, Key(id), Value(random.Bytes(random.Next(200)))),
                    () => commit.Truncate(table, new(Key(id), Key(id + random.Next(4)))),
                    () => commit.ReadRange(table, new(Key(id), Key(id + 1))),
                ];
                random.Pick(operations)();
            }

            var body = random.OneIn(4) ? commit.Body.ToArray() : random.Mutate(commit.Body.Span);
            var baseVersion = _whole.Store.Version - (random.OneIn(3) ? 2 : 0);
            var header = new CommandHeader(CommandKind.Commit, CommitId.New(), baseVersion)
            {
                LongestKey = 100,
                LongestRow = 1000,
                StagedBytes = body.Length,
            };
            seen.Add(Both(Command.Encode(header with { Kind = CommandKind.Part }, body), Command.Encode(header, []))[1].Error);
        });

        Assert.Superset(new HashSet<ErrorCode> { ErrorCode.None, ErrorCode.InvalidRequest }, seen);
        Assert.Equal(_whole.Dump(), _sliced.Dump());
    }

    private static void PutAll(CommitBuilder commit, TableRef table, int first, int count, byte data) =>
        Enumerable.Range(first, count).ToList().ForEach(id => commit.Put(table, Key(id), Value(data)));

    private TableRef Create(string name)
    {
        Both(new CreateTableCommand(name, Schema, IfMissing: false).Build(CommitId.New(), _whole.Store.Version).Record);
        return _whole.Store.GetTables(ReadPoint.Local, name).Tables.Single().Ref;
    }

    private Outcome[] Both(params ReadOnlyMemory<byte>[] commands)
    {
        var outcomes = _whole.Apply(commands);
        Assert.Equal(outcomes, _sliced.Apply(commands));
        return outcomes;
    }

    /// <summary>For a reader, a flush, a checkpoint, and a crash just after RocksDB has flushed the slices so far.</summary>
    private void AssertStandsAt(long index, long version, string digest)
    {
        var (store, temp) = (_sliced.Store, _sliced.Temp);
        Assert.Equal((version, digest, index), (store.Version, store.Digest(version), store.Flush()));

        using var joiner = new TestStore();
        Assert.Equal(index, store.CreateCheckpoint(joiner.Temp["copy"]));
        Assert.Equal(index, joiner.Store.VerifyCheckpoint(joiner.Temp["copy"]));
        joiner.Store.InstallCheckpoint(joiner.Temp["copy"]);

        // The database in use is left out of the copy, as RocksDB may be compacting it: a restart must not need it.
        store.Read(engine => { engine.Db.Flush(); return 0; });
        var sealedFolder = $"db-{Seal.Read(_sliced.Folder).Generation}";
        Folders.Copy(Path.Combine(_sliced.Folder, sealedFolder), Path.Combine(temp["crashed"], sealedFolder));
        File.Copy(Path.Combine(_sliced.Folder, Seal.FileName), Path.Combine(temp["crashed"], Seal.FileName), overwrite: true);
        using var restarted = Store.Open(temp["crashed"], Options);

        Assert.All([joiner.Store, restarted], copy =>
        {
            Assert.Equal((index, version, digest), (copy.AppliedIndex, copy.Version, copy.Digest(version)));
            Assert.False(copy.Read(engine => HasRowsAfter(engine.Db, version)));
        });
    }

    private static bool HasRowsAfter(RocksDatabase db, long version)
    {
        using var cursor = db.Walk(Family.Rows, StoreKeys.Table(1), StoreKeys.Table(-1));
        while (cursor.MoveNext())
        {
            if (new RowRecord(cursor.Value).Version > version)
            {
                return true;
            }
        }

        return false;
    }
}
