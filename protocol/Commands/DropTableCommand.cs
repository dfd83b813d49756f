using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>Drops the table of that name, or is refused with <see cref="ErrorCode.TableNotFound"/>.</summary>
internal sealed record DropTableCommand(string Name) : IWireMessage<DropTableCommand>
{
    public static Format<DropTableCommand> Format { get; } = new(FieldLayout.Array, (ref codec, command) => new(
        codec.Field(command?.Name, SchemaFormats.TableName)));

    public EncodedCommit Build(CommitId id, long baseVersion)
    {
        Names.Check(Name, "table");
        return new([], Command.Encode(new CommandHeader(CommandKind.DropTable, id, baseVersion), Wire.Encode(this).Span));
    }
}
