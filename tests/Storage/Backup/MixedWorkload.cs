namespace ClusterDb.Storage.Tests;

/// <summary>Random entries of everything that leaves replicated state behind. Many commands are refused, which is fine.</summary>
internal sealed class MixedWorkload(Random random, TestStore test)
{
    private static readonly TableSchema Schema =
        new("id:serial,a:int32?,b:string?,s:sequence<int32>".Split(',').Select(Column.Parse), "id");

    private int _prepared;

    public HashSet<string> Succeeded { get; } = [];

    public void Run(int entries, Action<ReadOnlyMemory<byte>[], Outcome[]>? applied = null)
    {
        for (; entries > 0; entries--)
        {
            test.UtcTicks += random.Next(2);
            var commands = Enumerable.Range(0, random.Next(1, 5)).Select(_ => Next()).ToList();
            var outcomes = test.Apply([.. commands.Select(command => command.Bytes)]);
            applied?.Invoke([.. commands.Select(command => command.Bytes)], outcomes);
            Succeeded.UnionWith(commands.Where((_, at) => outcomes[at].Succeeded).Select(command => command.What));
        }
    }

    private (string What, ReadOnlyMemory<byte> Bytes) Next()
    {
        var (name, version) = (random.Pick("t", "u", "v"), test.Store.Version);
        if (test.Store.GetTables(ReadPoint.Local, name).Tables is not [var table])
        {
            return ("create", new CreateTableCommand(name, Schema, IfMissing: false).Build(CommitId.New(), version).Record);
        }

        return random.Next(40) switch
        {
            0 => ("drop", new DropTableCommand(name).Build(CommitId.New(), version).Record),
            1 => Alter(new(name, Alteration.Truncate)),
            2 => Alter(new(name, Alteration.Rename, random.Pick("t", "u", "v", "w"))),
            3 or 4 => Alter(new(name, Alteration.CreateIndex) { Index = new(random.Pick("i", "j"), ["a"], random.OneIn(2)) }),
            5 => Alter(new(name, Alteration.DropIndex, random.Pick("i", "j"))),
            6 => Alter(new(name, Alteration.AddColumn) { Column = Column.Parse($"c{random.Next(3)}:bool?") }),
            7 => Named(NameKey.Checkpoint, CommandKind.CreateCheckpoint, random.Pick("x", "y")),
            8 or 9 => Named(NameKey.Checkpoint, CommandKind.DropCheckpoint, random.Pick("x", "y")),
            10 => ("prepare", Write(table, prepareAs: $"p{++_prepared}")),
            11 or 12 or 13 => Named(NameKey.Prepared, CommandKind.CommitPrepared, $"p{_prepared - random.Next(3)}"),
            14 or 15 => ("clean", Store.CleanCommand(version - random.Next(20))),
            16 or 17 when test.Store.PlanBuildSteps() is [var step, ..] => ("build", step.ToCommand()),
            18 or 19 when test.Store.PlanSweeps() is [var sweep, ..] => ("sweep", sweep),
            20 => ("note", test.Build(commit => commit.Import(new() { Progress = new(table.Id, default, default) })).Record),
            21 or 22 or 23 => ("import", Import()),
            24 or 25 when test.Store.ClusterVersion > 1 => ("statement", RunStatement(table)),
            26 when random.OneIn(3) => ("raise", ClusterVersions.RaiseCommand),
            _ => ("write", Write(table)),
        };

        (string, ReadOnlyMemory<byte>) Alter(AlterTableCommand command) => ($"{command.Action}", test.Encode(command));

        (string, ReadOnlyMemory<byte>) Named(NameKey key, CommandKind kind, string text) =>
            ($"{kind}", key.Command(kind, text)(CommitId.New(), version).Record);
    }

    /// <summary>Stages a table, or fills or publishes one that is staged.</summary>
    private ReadOnlyMemory<byte> Import()
    {
        if (test.Store.Read(engine => engine.Catalog.StagedAt(test.Store.Version)) is not [var staged, ..])
        {
            return new CreateTableCommand($"imported{test.Store.Version}", Schema, IfMissing: false)
                .Build(CommandKind.StageTable, CommitId.New(), test.Store.Version).Record;
        }

        return random.OneIn(2)
            ? Write(staged)
            : test.Build(commit => commit.Import(new() { Staged = [new(staged.Id, StagedAction.Publish)] })).Record;
    }

    private ReadOnlyMemory<byte> RunStatement(TableDescription table) => test.Build(commit =>
    {
        if (random.OneIn(4))
        {
            commit.Prepare(NameKey.Prepared.Encode($"p{++_prepared}"));
        }

        var where = table.Test("a", Comparison.Less, random.Next());
        commit.Run(random.OneIn(4) ? Statement.Delete(table, where) : table.AddTo("a", -1, where));
    }).Record;

    private ReadOnlyMemory<byte> Write(TableDescription table, string? prepareAs = null) => test.Build(commit =>
    {
        if (prepareAs is not null)
        {
            commit.Prepare(NameKey.Prepared.Encode(prepareAs));
        }

        // Now and then enough for several chunks of the change log and several steps of a build.
        var (rows, keys, length) = random.OneIn(70) ? (600, 3000, 60) : (random.Next(1, 4), 12, 5);
        for (; rows > 0; rows--)
        {
            var text = Convert.ToHexString(random.Bytes(length / 2));
            var row = new Row { ["id"] = random.NextInt64(1, keys), ["a"] = random.Next(), ["b"] = text };
            var (key, value) = table.Encode(keys < 100 && random.OneIn(3) ? row.With("s", new int[random.Next(1500)]) : row);
            switch (random.Next(5))
            {
                case 0:
                    commit.Delete(table.Ref, key);
                    break;
                case 1:
                    commit.AppendRow(table.Ref, value);
                    break;
                default:
                    commit.Put(table.Ref, key, value);
                    break;
            }
        }
    }).Record;
}
