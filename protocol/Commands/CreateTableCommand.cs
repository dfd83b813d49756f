using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>Creates a table. Read the catalog at the outcome's version for its description.</summary>
/// <param name="Name">The table's name.</param>
/// <param name="Schema">Its definition.</param>
/// <param name="IfMissing">Whether a table of that name with an equal schema counts as success.</param>
internal sealed record CreateTableCommand(string Name, TableSchema Schema, bool IfMissing) : IWireMessage<CreateTableCommand>
{
    /// <summary>The indexes that the table begins with. They are ignored if it exists.</summary>
    public IndexDefinition[] Indexes { get; init; } = [];

    public static Format<CreateTableCommand> Format { get; } = FormatOf(SchemaFormats.Schema, SchemaFormats.Index);

    public static Format<CreateTableCommand> FirstVersionFormat { get; } =
        FormatOf(SchemaFormats.FirstVersionSchema, SchemaFormats.FirstVersionIndex);

    public EncodedCommit Build(CommitId id, long baseVersion) => Build(CommandKind.CreateTable, id, baseVersion);

    public EncodedCommit Build(CommandKind kind, CommitId id, long baseVersion)
    {
        Names.Check(Name, "table");
        var header = new CommandHeader(kind, id, baseVersion)
        {
            NeedsVersion2 = !Schema.Columns.All(column => column.IsOfFirstVersion)
                || Indexes.Any(index => index.NeedsVersion2),
        };
        return EncodeDefinition(header, Name, Wire.Encode(this).Span);
    }

    /// <summary>A definition must fit in one command.</summary>
    public static EncodedCommit EncodeDefinition(in CommandHeader header, string table, ReadOnlySpan<byte> body) =>
        body.Length <= Command.PartBytes
            ? new([], Command.Encode(header, body))
            : throw Names.Invalid($"The definition of table '{table}' is over {Command.PartBytes} bytes.");

    private static Format<CreateTableCommand> FormatOf(Format<TableSchema> schema, Format<IndexDefinition> index) => new(
        FieldLayout.Array,
        (ref codec, command) => new(
            codec.Field(command?.Name, SchemaFormats.TableName),
            codec.Field(command?.Schema, schema),
            codec.Boolean(command?.IfMissing))
        {
            Indexes = codec.List(command?.Indexes, IndexDefinition.MaxPerTable, index),
        },
        afterRead: command => command.Indexes.DistinctBy(each => each.Name).Count() == command.Indexes.Length
            ? command
            : throw new MalformedDataException("An index is defined twice."));
}
