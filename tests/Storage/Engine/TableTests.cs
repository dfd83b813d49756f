using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class TableTests : IDisposable
{
    private readonly TestStore _test = new();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void Creating_a_table_again_is_harmless_only_if_asked_for_and_equal()
    {
        ErrorCode Create(TableSchema schema, bool ifMissing) =>
            _test.Send(new CreateTableCommand("t", schema, ifMissing).Build(CommitId.New(), _test.Store.Version).Record).Error;

        Assert.True(_test.Send(ClusterVersions.RaiseCommand).Succeeded);
        var table = _test.CreateTable();
        Assert.Equal(ErrorCode.None, Create(Schema, ifMissing: true));
        Assert.Equal(ErrorCode.TableExists, Create(Schema, ifMissing: false));
        Assert.Equal(ErrorCode.TableExists, Create(RandomValues.EveryType.Schema, ifMissing: true));
        Assert.Equal(table, _test.Store.GetTables(ReadPoint.Local).Tables.Single().Ref);
    }

    [Fact]
    public void A_dropped_table_is_there_at_older_versions_and_its_id_is_never_reused()
    {
        var first = _test.CreateTable();
        var before = _test.Put(first, 1);
        Assert.True(_test.DropTable("t").Succeeded);
        Assert.Equal(ErrorCode.TableNotFound, _test.DropTable("t").Error);
        var second = _test.CreateTable();
        _test.Reopen();

        Assert.True(_test.Get(first, 1, before).Exists);
        Assert.Equal(first, _test.Store.GetTables(ReadPoint.At(before), "t").Tables.Single().Ref);
        Assert.Empty(_test.Scan(second));
        Assert.Equal(ErrorCode.SchemaChanged, Assert.Throws<ClusterDbException>(() => _test.Get(second, 1, before)).Code);
        Assert.Equal(ErrorCode.TableNotFound, _test.Commit(tx => tx.Put(first, Key(2), Value()), before).Error);

        _test.DropTable("t");
        _test.CleanAll();
        _test.Reopen();
        Assert.Equal(ErrorCode.TableNotFound, Assert.Throws<ClusterDbException>(() => _test.Get(first, 1)).Code);
        Assert.Equal(second.Id + 1, _test.CreateTable().Id);
    }

    [Fact]
    public void Old_definitions_are_bounded_until_the_horizon_passes_them_but_a_drop_always_works()
    {
        Column[] columns = [.. Enumerable.Range(0, 1000).Select(id => new Column($"c{id}".PadRight(128, 'x'), ColumnType.Int32))];
        _test.CreateTable(schema: new(columns, columns[0].Name));
        var truncations = Enumerable.Range(0, 300)
            .TakeWhile(_ => _test.Send(_test.Encode(new("t", Alteration.Truncate))).Succeeded).Count();
        _test.Reopen();

        Assert.InRange(truncations, 240, 250);
        Assert.Equal(ErrorCode.InvalidSchema, _test.Send(_test.CreateIndex(columns[1].Name, unique: false)).Error);
        Assert.Equal(ErrorCode.InvalidSchema, _test.Send(Create()).Error);
        Assert.True(_test.DropTable("t").Succeeded);

        // Cleaning comes only after the creation.
        Assert.True(_test.Apply(Store.CleanCommand(_test.Store.Version), Create())[1].Succeeded);

        ReadOnlyMemory<byte> Create() =>
            new CreateTableCommand("new", Schema, IfMissing: false).Build(CommitId.New(), _test.Store.Version).Record;
    }

    [Fact]
    public void Another_schema_version_is_neither_read_nor_written()
    {
        var other = _test.CreateTable() with { SchemaVersion = 2 };
        Assert.Equal(ErrorCode.SchemaChanged, Assert.Throws<ClusterDbException>(() => _test.Scan(other)).Code);
        Assert.Equal(ErrorCode.SchemaChanged, _test.Commit(tx => tx.Put(other, Key(1), Value())).Error);
    }

    [Fact]
    public async Task A_dropped_table_gives_its_disk_space_back()
    {
        long TableBytes() => new DirectoryInfo(_test.Folder).EnumerateFiles("*.sst", SearchOption.AllDirectories).Sum(
            file => file.Exists ? file.Length : 0);

        var (kept, dropped, random) = (_test.CreateTable("kept"), _test.CreateTable(), new Random(1));
        _test.Put(kept, 1);
        for (var batch = 0; batch < 15; batch++)
        {
            _test.Fill(dropped, Enumerable.Range(batch * 20, 20), _ => random.Bytes(10_000));
        }

        _test.Store.Flush();
        Assert.True(TableBytes() > 3_000_000);

        _test.DropTable("t");
        _test.CleanAll();
        await Wait.UntilAsync(() => TableBytes() < 200_000);
        Assert.Equal([2, 1, 0, 0, 0], _test.CountKeys());
    }
}
