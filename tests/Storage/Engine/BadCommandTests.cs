using System.Buffers.Binary;
using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class BadCommandTests : IDisposable
{
    private readonly TestStore _test = new();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void Spoiled_commands_are_refused_alike_on_every_replica_and_store_no_bad_row()
    {
        using var other = new TestStore();
        Assert.True(_test.Send(ClusterVersions.RaiseCommand).Succeeded && other.Send(ClusterVersions.RaiseCommand).Succeeded);
        var table = _test.CreateTable("all", RandomValues.EveryType.Schema);
        other.CreateTable("all", RandomValues.EveryType.Schema);
        foreach (var columns in RandomValues.EveryType.Schema.ColumnNames.Chunk(IndexDefinition.MaxColumns))
        {
            var index = _test.Encode(new("all", Alteration.CreateIndex) { Index = new(columns[0], columns, IsUnique: false) });
            Assert.True(_test.Send(index).Succeeded && other.Send(index).Succeeded);
        }

        HashSet<ErrorCode> seen = [];
        Seeded.Run(4000, random =>
        {
            var command = Spoil(random, Valid(random, table));
            Outcome outcome = default;
            Assert.InRange(Seeded.AllocatedBy(() => outcome = _test.Send(command)), 0, 500_000);
            Assert.Equal(outcome, other.Send(command));
            seen.Add(outcome.Error);
        });

        Assert.Superset(new HashSet<ErrorCode> { ErrorCode.None, ErrorCode.InvalidRequest, ErrorCode.SchemaChanged }, seen);
        Assert.Equal(_test.Store.Digest(_test.Store.Version), other.Store.Digest(other.Store.Version));
        var (rows, layout) = (_test.Scan(table), RandomValues.EveryType.Layout);
        Assert.NotEmpty(rows);
        Assert.All(rows, row => Assert.Equal(
            row.Key.ToArray(), RandomValues.EveryType.Encode(layout.Decode(row.Key.Span, row.Value.Span, 1)).Key));
    }

    [Fact]
    public void Every_declared_kind_of_command_has_a_handler()
    {
        Assert.True(_test.Send(ClusterVersions.RaiseCommand).Succeeded);
        Assert.Equal([CommandKind.Authored], Enum.GetValues<CommandKind>().Except(CommandDeclaration.Kinds));
        Assert.All(CommandDeclaration.Kinds, kind =>
        {
            // One byte is a whole part, and no valid body of any kind that reads its body.
            var isPart = kind == CommandKind.Part;
            var header = new CommandHeader(kind, CommitId.New(), _test.Store.Version) { StagedBytes = isPart ? 1 : 0 };
            var expected = isPart || kind is CommandKind.Clean or CommandKind.RaiseVersion ? default : ErrorCode.InvalidRequest;
            Assert.Equal(expected, _test.Send(Command.Encode(header, [0xC1])).Error);
        });
    }

    [Fact]
    public void A_body_is_held_to_what_its_header_declared()
    {
        var table = _test.CreateTable();
        var header = Command.Decode(_test.Build(tx => tx.Put(table, Key(1), Value(1, 2, 3))).Record, out var body);
        CommandHeader[] lies =
            [header with { LongestKey = 3 }, header with { LongestRow = 4 }, header with { OnlyDeletes = true }];
        Assert.All(lies, lie => Assert.Equal(
            ErrorCode.InvalidRequest, _test.Send(Command.Encode(lie with { Id = CommitId.New() }, body.Span)).Error));
        Assert.True(_test.Send(Command.Encode(header, body.Span)).Succeeded);
    }

    [Fact]
    public void A_record_that_promises_a_huge_body_allocates_nothing()
    {
        var header =
            new CommandHeader(CommandKind.Commit, CommitId.New(), 0) { StagedBytes = DataLimits.TransactionBytesCeiling };
        Assert.InRange(Seeded.AllocatedBy(() => Assert.False(_test.Send(Command.Encode(header, [])).Succeeded)), 0, 500_000);
    }

    [Theory]
    [InlineData(99, 1, false)]
    [InlineData(1, Command.Version + 1, false)]
    [InlineData(2, Command.Version + 1, false)]
    [InlineData((byte)CommandKind.Authored, Command.Version + 1, false)]
    [InlineData((byte)CommandKind.RaiseVersion, Command.Version + 1, false)]
    [InlineData(99, 1, true)]
    [InlineData(1, Command.Version + 1, true)]
    public void A_command_from_a_newer_release_stops_the_store_and_nothing_of_its_entry_is_kept(
        byte kind, byte version, bool hasAuthor)
    {
        var table = _test.CreateTable();
        var put = _test.Build(tx => tx.Put(table, Key(1), Value())).Record;
        byte[] bare = [kind, 7, 0, 0, 0, version, 2];
        var newer = hasAuthor ? new Author(1, 0).Wrap(bare) : bare;

        Assert.Contains("newer release", Assert.Throws<NotSupportedException>(() => _test.Apply(put, newer)).Message);
        Assert.Throws<InvalidOperationException>(() => _test.Apply(put));
        _test.Reopen();
        Assert.Equal(1, _test.Store.AppliedIndex);
        Assert.Empty(_test.Scan(table));
    }

    [Fact]
    public void A_field_that_a_commands_version_lacks_is_refused_and_not_skipped()
    {
        var sound = Wire.Encode(new CreateTableCommand("t", Schema, IfMissing: false)).ToArray();
        var column = sound.AsSpan().IndexOf((byte)0x97);
        byte[] inCommand = [0x95, .. sound[1..], 0xC3];
        byte[] inColumn = [.. sound[..column], 0x98, .. sound[(column + 1)..(column + 10)], 0xC3, .. sound[(column + 10)..]];

        foreach (var body in new[] { inCommand, inColumn })
        {
            Assert.Equal(Schema, CreateTableCommand.FirstVersionFormat.Decode(body).Schema);
            var outcome = _test.Send(Command.Encode(new(CommandKind.CreateTable, CommitId.New(), 0), body));
            Assert.Equal((ErrorCode.InvalidRequest, true), (outcome.Error, outcome.Message.Contains("has a field")));
        }

        Assert.Empty(_test.Store.GetTables(ReadPoint.Local, name: null).Tables);
    }

    // Mostly mends the frame afterwards, or few commands would get past it. Kind and version stay ones that are known.
    private static byte[] Spoil(Random random, ReadOnlyMemory<byte> valid)
    {
        byte[] command = [random.OneIn(10) ? (byte)random.Next(6) : valid.Span[0], .. random.Mutate(valid.Span[1..])];
        if (command.Length >= 5 && !random.OneIn(20))
        {
            BinaryPrimitives.WriteInt32LittleEndian(command.AsSpan(1), command.Length);
        }

        if (command.Length > 5)
        {
            command[5] = Math.Min(command[5], Command.Version);
        }

        return command;
    }

    private static AlterTableCommand Alter(Random random)
    {
        var name = $"table{random.Next(9)}";
        return random.Next(5) switch
        {
            0 => new(name, Alteration.CreateIndex) { Index = new($"index{random.Next(4)}", ["data"], random.OneIn(2)) },
            1 => new(name, Alteration.DropIndex, $"index{random.Next(4)}"),
            2 => new(name, Alteration.AddColumn) { Column = Column.Parse($"table{random.Next(9)}:bool?") },
            _ => new(name, random.Pick(Alteration.Rename, Alteration.Truncate, Alteration.DropColumn), $"table{random.Next(9)}"),
        };
    }

    private ReadOnlyMemory<byte> Valid(Random random, TableRef table)
    {
        var (id, version) = (new CommitId((ulong)random.NextInt64()), _test.Store.Version);
        var (key, value) = RandomValues.EveryType.Encode(random.Row());
        return random.Next(10) switch
        {
            0 => new CreateTableCommand($"table{random.Next(9)}", Schema, IfMissing: true).Build(id, version).Record,
            1 => new DropTableCommand($"table{random.Next(9)}").Build(id, version).Record,
            2 => Command.Encode(new CommandHeader(CommandKind.Part, id, version) { StagedBytes = value.Length }, value),
            8 => Alter(random).Build(id, version).Record,
            9 when _test.Store.PlanBuildSteps() is [var step, ..] => step.ToCommand(),
            _ => _test.Build(
                tx =>
                {
                    tx.ReadRange(table, new KeyRange(key, random.Bytes(random.Next(3))));
                    tx.ReadKey(table, key);
                    tx.RequireAbsent(table, key);
                    tx.Delete(table, key);
                    tx.Put(table, key, value);
                },
                Math.Max(1, version - random.Next(9)),
                id).Record,
        };
    }
}
