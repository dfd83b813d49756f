using ClusterDb.Codec;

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
    Redefine = 8,
    Swap = 9,
}

/// <summary>Changes the table that has a name when the command is applied.</summary>
/// <param name="Table">That name.</param>
/// <param name="Action">What to do.</param>
/// <param name="Name">The index or column to drop, the table's new name, or the table to swap names with.</param>
internal sealed record AlterTableCommand(string Table, Alteration Action, string Name = "") : IWireMessage<AlterTableCommand>
{
    /// <summary>The index to create. An equal one that exists counts as success.</summary>
    public IndexDefinition? Index { get; init; }

    /// <summary>
    /// For an index with terms, the definition that they were written for. They hold the ids of members and values of the
    /// columns' types, so the command is refused if the table has another.
    /// </summary>
    public TableRef? PlannedFrom { get; init; }

    /// <summary>The column to add.</summary>
    public Column? Column { get; init; }

    public Redefinition? Redefinition { get; init; }

    public bool FreesSpace => Action is Alteration.DropIndex or Alteration.Truncate;

    public static Format<AlterTableCommand> Format { get; } =
        FormatOf(SchemaFormats.Column, SchemaFormats.Index, lastAction: Alteration.Swap);

    public static Format<AlterTableCommand> FirstVersionFormat { get; } =
        FormatOf(ColumnFormats.FirstVersionColumn, SchemaFormats.FirstVersionIndex, lastAction: Alteration.Compact);

    public EncodedCommit Build(CommitId id, long baseVersion)
    {
        var header = new CommandHeader(CommandKind.AlterTable, id, baseVersion)
        {
            OnlyDeletes = FreesSpace,
            NeedsVersion2 = Action > Alteration.Compact || Column is { IsOfFirstVersion: false }
                || Index is { NeedsVersion2: true },
        };
        return CreateTableCommand.EncodeDefinition(header, Table, Wire.Encode(Checked(Alteration.Swap)).Span);
    }

    private static Format<AlterTableCommand> FormatOf(
        Format<Column> column, Format<IndexDefinition> index, Alteration lastAction) => new(
        FieldLayout.Array,
        (ref codec, command) =>
        {
            var (table, action) = (codec.Text(command?.Table), (Alteration)codec.Int32((int?)command?.Action));
            AlterTableCommand change = action switch
            {
                Alteration.CreateIndex => new(table, action) { Index = codec.Field(command?.Index, index) },
                Alteration.AddColumn => new(table, action) { Column = codec.Field(command?.Column, column) },
                Alteration.Redefine when action <= lastAction =>
                    new(table, action) { Redefinition = codec.Field(command?.Redefinition, Redefinition.Format) },
                _ => new(table, action, codec.Text(command?.Name)),
            };

            // A format learns of its appended fields from a run without a message, so every action must ask.
            return codec.HasMore(command?.PlannedFrom is not null) && change.Index is { IsOfFirstVersion: false }
                ? change with { PlannedFrom = codec.Field(command?.PlannedFrom, ValueFormats.TableRef) }
                : change;
        },
        afterRead: command => command.Checked(lastAction));

    private AlterTableCommand Checked(Alteration lastAction)
    {
        Names.Check(Table, "table");
        Index?.Checked();
        switch (Action)
        {
            case var unknown when unknown < Alteration.CreateIndex || unknown > lastAction:
                throw new MalformedDataException("The change to the table is unknown.");
            case Alteration.Rename or Alteration.Swap:
                Names.Check(Name, "table");
                break;
            case Alteration.DropIndex:
                Names.Check(Name, "table's index");
                break;
            case Alteration.AddColumn or Alteration.DropColumn:
                Names.Check(Column?.Name ?? Name, "column");
                break;
        }

        return this;
    }
}
