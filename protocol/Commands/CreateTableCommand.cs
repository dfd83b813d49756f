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

    public static Format<CreateTableCommand> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, command) => new(
            codec.Field(command?.Name, SchemaFormats.TableName),
            codec.Field(command?.Schema, SchemaFormats.Schema),
            codec.Boolean(command?.IfMissing))
        {
            Indexes = codec.List(command?.Indexes, IndexDefinition.MaxPerTable, SchemaFormats.Index),
        },
        afterRead: command => command.Indexes.DistinctBy(index => index.Name).Count() == command.Indexes.Length
            ? command
            : throw new MalformedDataException("An index is defined twice."));

    public EncodedCommit Build(CommitId id, long baseVersion) => Build(CommandKind.CreateTable, id, baseVersion);

    public EncodedCommit Build(CommandKind kind, CommitId id, long baseVersion)
    {
        Names.Check(Name, "table");
        var body = Wire.Encode(this);
        return body.Length <= Command.PartBytes
            ? new([], Command.Encode(new CommandHeader(kind, id, baseVersion), body.Span))
            : throw Names.Invalid($"The definition of table '{Name}' is over {Command.PartBytes} bytes.");
    }
}
