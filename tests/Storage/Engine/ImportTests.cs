namespace ClusterDb.Storage.Tests;

public sealed class ImportTests : IDisposable
{
    private readonly TestStore _test = new();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void A_staged_table_lasts_while_it_is_renewed_and_then_leaves_nothing()
    {
        _test.CleanAll();
        var empty = _test.CountKeys();
        var staged = Stage("t");
        Assert.True(Import(new(), staged, 1, 2, 3).Succeeded);

        var beforeRenewal = _test.Store.Version;
        Import(Change(staged, StagedAction.Renew));
        _test.Send(Store.CleanCommand(beforeRenewal));
        _test.Reopen();
        Assert.Equal(3, _test.Scan(staged).Count);
        Assert.Empty(_test.Store.GetTables(ReadPoint.Local).Tables);

        _test.CleanAll();
        Assert.Equal(ErrorCode.ImportConflict, Import(Change(staged, StagedAction.Publish)).Error);
        _test.CleanAll();
        Assert.Equal(empty, _test.CountKeys());
    }

    [Fact]
    public void Several_tables_are_published_together_with_rows_or_not_at_all()
    {
        var (empty, full) = (_test.CreateTable("empty"), _test.CreateTable("full"));
        var (replacing, created) = (Stage("empty"), Stage("new"));
        Import(new(), replacing, 1);
        _test.Put(full, 1);
        var publish = new ImportStep
        {
            Inserts = true,
            Staged = [new(created.Id, StagedAction.Publish), new(replacing.Id, StagedAction.Publish, empty.Id)],
        };

        var refused = Import(publish, full, 2, 1);
        Assert.Equal((ErrorCode.DuplicateKey, 1), (refused.Error, refused.Receipt!.Numbers[0]));
        Assert.Equal("empty:0 full:1", Tables());

        Assert.True(Import(publish, full, 2).Succeeded);
        Import(Change(created, StagedAction.Abandon));
        _test.CleanAll();
        _test.Reopen();
        Assert.Equal("empty:1 full:2 new:0", Tables());
    }

    [Fact]
    public void A_write_in_the_same_entry_or_the_same_command_keeps_an_empty_table_from_being_replaced()
    {
        var target = _test.CreateTable("t");
        var publish = new ImportStep { Staged = [new(Stage("t").Id, StagedAction.Publish, target.Id)] };
        Assert.Equal(ErrorCode.InvalidRequest, Import(publish, target, 1).Error);

        var outcomes = _test.Apply(
            _test.Build(tx => tx.Put(target, TestStore.Key(1), TestStore.Value())).Record,
            _test.Build(tx => tx.Import(publish)).Record);

        Assert.Equal([ErrorCode.None, ErrorCode.ImportConflict], outcomes.Select(outcome => outcome.Error));
        Assert.Equal("t:1", Tables());
    }

    [Fact]
    public void Publishing_walks_only_so_many_deleted_rows()
    {
        var target = _test.CreateTable("t");
        var ids = Enumerable.Range(0, 250_001).ToList();
        _test.Fill(target, ids, _ => []);
        var deleted = _test.Commit(tx => ids.ForEach(id => tx.Delete(target, TestStore.Key(id)))).Version;
        var publish = new ImportStep { Staged = [new(Stage("t").Id, StagedAction.Publish, target.Id)] };

        Assert.Contains("Truncate", Import(publish).Message);
        _test.Send(Store.CleanCommand(deleted));
        Assert.True(Import(publish).Succeeded);
    }

    [Fact]
    public void Staged_rows_and_notes_are_in_the_digest_and_a_note_goes_with_its_table()
    {
        _test.CleanAll();
        var empty = _test.CountKeys();
        var (table, staged) = (_test.CreateTable("t"), Stage("u"));
        string Digest() => ContentDigest.Compute(_test.Store, _test.Store.Version);
        List<string> digests = [Digest()];

        Import(new(), staged, 1);
        digests.Add(Digest());
        Import(new() { Progress = new(table.Id, default, new byte[] { 1 }) });
        digests.Add(Digest());

        Assert.Distinct(digests);
        _test.DropTable("t");
        Import(Change(staged, StagedAction.Abandon));
        _test.CleanAll();
        Assert.Equal(empty, _test.CountKeys());
    }

    [Fact]
    public void No_damaged_command_stops_the_store()
    {
        var seed = Random.Shared.Next();
        TestContext.Current.TestOutputHelper!.WriteLine($"Seed {seed}");
        var (random, table, refused) = (new Random(seed), _test.CreateTable("t"), 0);
        for (var round = 0; round < 300; round++)
        {
            var step = new ImportStep
            {
                Inserts = true,
                Staged = [new(Stage($"s{round}").Id, StagedAction.Publish)],
                Progress = new(table.Id, default, default),
            };
            var whole = _test.Build(tx =>
            {
                tx.Put(table, TestStore.Key(round), TestStore.Value());
                tx.Import(step);
            }).Record;
            var (header, body) = (Command.Decode(whole, out var sound), sound.ToArray());
            body[random.Next(body.Length)] = (byte)random.Next(round % 2 == 0 ? 8 : 256);
            refused += _test.Send(Command.Encode(header, body)).Succeeded ? 0 : 1;
        }

        Assert.InRange(refused, 100, 300);
        _test.CleanAll();
    }

    private static ImportStep Change(TableRef staged, StagedAction action) => new() { Staged = [new(staged.Id, action)] };

    private string Tables() =>
        string.Join(
            ' ', _test.Store.GetTables(ReadPoint.Local).Tables.Select(table => $"{table.Name}:{_test.Scan(table.Ref).Count}"));

    private TableRef Stage(string name)
    {
        var command =
            new CreateTableCommand(name, TestStore.Schema, IfMissing: false) { Indexes = [new("by_data", ["data"], false)] };
        command = _test.Store.GetTables(ReadPoint.Local, name).Tables is [] ? command : command with { Indexes = [] };
        var outcome = _test.Send(command.Build(CommandKind.StageTable, CommitId.New(), _test.Store.Version).Record);
        return new TableRef((int)outcome.Receipt!.Numbers[0], SchemaVersion: 0);
    }

    private Outcome Import(ImportStep step, TableRef table = default, params int[] ids) => _test.Commit(tx =>
    {
        Array.ForEach(ids, id => tx.Put(table, TestStore.Key(id), TestStore.Value()));
        tx.Import(step);
    });
}
