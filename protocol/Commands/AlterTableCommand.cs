using MessagePack;

namespace ClusterDb.Protocol.Commands;

/// <summary>The numbers are in the log.</summary>
internal enum Alteration
{
    CreateIndex = 1,
    DropIndex = 2,
    Rename = 3,
    Truncate = 4,
    AddColumn = 5,
    DropColumn = 6,
    Compact = 7,
}

/// <summary>Changes the table that has a name when the command is applied.</summary>
/// <param name="Table">That name.</param>
/// <param name="Action">What to do.</param>
/// <param name="Name">The index or column to drop, or the table's new name.</param>
internal sealed record AlterTableCommand(string Table, Alteration Action, string Name = "") : IWireMessage<AlterTableCommand>
{
    /// <summary>The index to create. An equal one that exists counts as success.</summary>
    public IndexDefinition? Index { get; init; }

    /// <summary>The column to add.</summary>
    public Column? Column { get; init; }

    public bool FreesSpace => Action is Alteration.DropIndex or Alteration.Truncate;

    public static AlterTableCommand Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var command = new AlterTableCommand(reader.ReadText(), (Alteration)reader.ReadInt32());
        command = command.Action switch
        {
            Alteration.CreateIndex => command with { Index = SchemaEncoding.ReadIndexDefinition(ref reader) },
            Alteration.AddColumn => command with { Column = SchemaEncoding.ReadColumn(ref reader) },
            _ => command with { Name = reader.ReadText() },
        };
        command.Check();
        return reader.Finish(extra, command);
    }

    public EncodedCommit Build(CommitId id, long baseVersion)
    {
        Check();
        var header = new CommandHeader(CommandKind.AlterTable, id, baseVersion) { OnlyDeletes = FreesSpace };
        return new([], Command.Encode(header, Wire.Encode(this).Span));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(Table);
        writer.Write((int)Action);
        switch (Action)
        {
            case Alteration.CreateIndex:
                Index!.Write(ref writer);
                break;
            case Alteration.AddColumn:
                SchemaEncoding.WriteColumn(ref writer, Column!);
                break;
            default:
                writer.Write(Name);
                break;
        }
    }

    private void Check()
    {
        Names.Check(Table, "table");
        Index?.Checked();
        switch (Action)
        {
            case Alteration.Rename:
                Names.Check(Name, "table");
                break;
            case Alteration.DropIndex:
                Names.Check(Name, "table's index");
                break;
            case Alteration.AddColumn or Alteration.DropColumn:
                Names.Check(Column?.Name ?? Name, "column");
                break;
            case < Alteration.CreateIndex or > Alteration.Compact:
                throw new MalformedDataException("The change to the table is unknown.");
        }
    }
}
