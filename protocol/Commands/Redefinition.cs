using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// A table's whole next schema. If it widens an indexed column, the first such command only starts to build twins of the indexes,
/// and the schema changes when the command is sent again after they are ready.
/// </summary>
/// <param name="PlannedFrom">The definition that the sender saw. The command is refused if the table has another.</param>
/// <param name="Schema">It must pass <see cref="SchemaSuccession"/>.</param>
internal sealed record Redefinition(TableRef PlannedFrom, TableSchema Schema)
{
    public static Format<Redefinition> Format { get; } = new(FieldLayout.Array, (ref codec, change) => new(
        codec.Field(change?.PlannedFrom, ValueFormats.TableRef), codec.Field(change?.Schema, SchemaFormats.Schema)));
}
