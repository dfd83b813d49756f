namespace ClusterDb.Storage.Tests;

public sealed class ColumnPurgeTests : IDisposable
{
    private const int Rows = 3000;

    private readonly TestStore _test = new();

    public ColumnPurgeTests()
        : this(Command.Version)
    {
    }

    private ColumnPurgeTests(int clusterVersion)
    {
        _test.Apply(clusterVersion > Command.FirstVersion ? [ClusterVersions.RaiseCommand] : []);
        _test.CreateTable("t", new("id:int32,a:string?,b:string?,count:int64".Split(',').Select(Column.Parse), "id"));
        Put(Enumerable.Range(0, Rows).Select(
            id => new Row { ["id"] = id, ["a"] = "secret-a", ["b"] = "secret-b", ["count"] = 1L }));
        Alter(new("t", Alteration.DropColumn, "a"));
    }

    private TableDescription Table => Assert.Single(_test.Store.GetTables(ReadPoint.Local).Tables);

    public void Dispose() => _test.Dispose();

    [Fact]
    public void It_removes_only_what_no_readable_version_has_and_changes_no_row_for_a_reader()
    {
        Assert.Null(Plan());
        _test.CleanAll();
        var (before, table) = (_test.Store.Version, Table);
        Alter(new("t", Alteration.DropColumn, "b"));
        Alter(new("t", Alteration.AddColumn) { Column = Column.Parse("c:string?") });
        Put([new Row { ["id"] = 1, ["count"] = 1L, ["c"] = "kept" }]);
        var (then, now) = (Describe(table, before), Describe(Table, _test.Store.Version));

        Assert.InRange(Purge(), 3, 10);

        Assert.Equal((0, Rows - 1), (Holding("secret-a"u8), Holding("secret-b"u8)));
        Assert.Equal(then, Describe(table, before));
        _test.CleanAll();
        Purge();
        Assert.Equal((0, 1), (Holding("secret"u8), Holding("kept"u8)));
        Assert.Equal(now, Describe(Table, _test.Store.Version));
    }

    [Fact]
    public void Writes_beside_a_step_are_kept_and_carry_no_dropped_value_on()
    {
        _test.CleanAll();
        var step = Plan()!.Value;

        var outcomes = _test.Apply(
            Increment(1), _test.Build(tx => tx.Delete(Table.Ref, Table.Layout.EncodeKey(2))).Record, step, Increment(3), step);
        Purge();

        Assert.All(outcomes, outcome => Assert.True(outcome.Succeeded));
        var rows = Describe(Table, _test.Store.Version);
        Assert.Equal([$"1 secret-b 2 @{outcomes[0].Version}", $"3 secret-b 2 @{outcomes[3].Version}"], rows[1..3]);
        Assert.Equal((Rows - 1, 0), (rows.Count, Holding("secret-a"u8)));

        ReadOnlyMemory<byte> Increment(int id) =>
            _test.Build(tx => tx.Edit(Table.Ref, Table.Layout.EncodeKey(id), RowEdit.Increment(Table, "count", 1))).Record;
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 0)]
    public void A_prepared_edit_that_commits_after_the_purge_brings_no_value_back(int preparedAtVersion, int bodiesWithIt)
    {
        using var test = new ColumnPurgeTests(preparedAtVersion);
        var (store, table) = (test._test, test.Table);
        Assert.True(store.Commit(tx =>
        {
            tx.Prepare(NameKey.Prepared.Encode("p"));
            tx.Edit(table.Ref, table.Layout.EncodeKey(0), RowEdit.Increment(table, "count", 1));
        }).Succeeded);
        Assert.Equal(bodiesWithIt, test.Holding("secret-a"u8, SystemTables.PreparedBodies.Id));
        store.Send(ClusterVersions.RaiseCommand);
        store.CleanAll();
        test.Purge();

        var build = NameKey.Prepared.Command(CommandKind.CommitPrepared, "p");
        var commit = store.Send(build(CommitId.New(), store.Store.Version).Record);

        Assert.Equal($"0 secret-b 2 @{commit.Version}", test.Describe(table, commit.Version)[0]);
        Assert.Equal(0, test.Holding("secret-a"u8));
    }

    [Fact]
    public async Task Old_rows_that_outlive_the_purge_in_history_leave_the_files_too()
    {
        var horizon = _test.Store.Version;
        Put([new Row { ["id"] = 1, ["count"] = 2L }]);
        _test.Send(Store.CleanCommand(horizon));
        Purge();
        Assert.True(IsInFiles());

        _test.CleanAll();

        await Wait.UntilAsync(() => !IsInFiles());

        bool IsInFiles() => TableFiles.Hold(_test.Folder, "secret-a");
    }

    [Fact]
    public void It_waits_while_a_version_is_pinned_so_that_its_digest_stays()
    {
        _test.CleanAll();
        var (step, version) = (Plan()!.Value, _test.Store.Version);
        var digest = _test.Store.Digest(version);
        _test.Send(new PinCommand(CommandKind.Pin, CommitId.New(), version, TimeSpan.FromMinutes(1)).Encode());

        Assert.False(_test.Send(step).Succeeded);

        Assert.Null(Plan());
        Assert.Equal(digest, _test.Store.Digest(version));
    }

    private ReadOnlyMemory<byte>? Plan() => _test.Store.Read(ColumnPurge.Plan);

    private int Purge()
    {
        var steps = 0;
        for (; Plan() is { } step; steps++)
        {
            Assert.True(_test.Send(step).Succeeded);
            _test.Reopen();
        }

        return steps;
    }

    private void Alter(AlterTableCommand command) =>
        Assert.True(_test.Send(command.Build(CommitId.New(), _test.Store.Version).Record).Succeeded);

    private void Put(IEnumerable<Row> rows) => Assert.True(_test.Commit(tx =>
    {
        foreach (var row in rows)
        {
            ByteWriter key = new(), value = new();
            Table.Layout.Encode(row, key, value);
            tx.Put(Table.Ref, key.Span, value.Span);
        }
    }).Succeeded);

    private List<string> Describe(TableDescription table, long version) =>
    [
        .. _test.Scan(table.Ref, version).Select(row =>
            $"{string.Join(' ', table.Layout.Decode(row.Key.Span, row.Value.Span, 0).ValuesFor(table.Schema))} @{row.Version}"),
    ];

    /// <summary>How many rows hold some bytes as they are stored, whatever readers are shown.</summary>
    private int Holding(ReadOnlySpan<byte> text, int? id = null)
    {
        var (wanted, range) = (text.ToArray(), StoreKeys.Rows(id ?? Table.Id, [], []));
        return _test.Store.Read(engine =>
        {
            var count = 0;
            using var cursor = engine.Db.Walk(Family.Rows, range.From, range.To);
            while (cursor.MoveNext())
            {
                count += cursor.Value.IndexOf(wanted) >= 0 ? 1 : 0;
            }

            return count;
        });
    }
}
