using ClusterDb.Codec;

namespace ClusterDb.Protocol.Serialization;

/// <summary>
/// The format of a column. One that release 0.1.0 does not know has a further field: itself and all its members in one flat
/// list, each before its own members. So no input can make the decoder recurse without bound.
/// </summary>
internal static class ColumnFormats
{
    private const ColumnType UnknownType = (ColumnType)int.MaxValue;

    private static readonly Format<KeyValuePair<string, Int128>> EnumName = new(FieldLayout.Array, (ref codec, entry) =>
    {
        var (name, isNegative) = (codec.Text(entry.Key), codec.Boolean(entry.Value < 0));
        Int128 size = codec.UInt64((ulong)Int128.Abs(entry.Value));
        return new(name, isNegative ? -size : size);
    });

    private static readonly Format<EnumNames> Enum = new(FieldLayout.Array, (ref codec, names) => new(
        codec.List(names?.Values, ColumnRules.MaxParts, EnumName), codec.Boolean(names?.IsFlags)));

    private static readonly Format<(Column Column, int Members)> Part = new(FieldLayout.Array, (ref codec, part) =>
    {
        var column = (Column?)part.Column;
        return (
            new(codec.Text(column?.Name), (ColumnType)codec.Int32((int?)column?.Type), codec.Boolean(column?.IsNullable))
            {
                LevelsUp = codec.Int32(column?.LevelsUp),
                Enum = codec.Optional(column?.Enum, Enum),
                FormerNames = codec.List(column?.FormerNames, ColumnRules.MaxParts, ValueFormats.Text),
                StoredDefault = codec.Bytes(column?.StoredDefault) is { IsEmpty: false } stored ? stored.ToArray() : null,
                IsRetired = codec.Boolean(column?.IsRetired),
            },
            codec.Int32(part.Members));
    });

    /// <summary>Reads as release 0.1.0 does, to which the further field and the newer types are unknown.</summary>
    public static Format<Column> FirstVersionColumn { get; } = new(
        FieldLayout.Array,
        PlainFields,
        afterRead: column => column.Type > ColumnType.Uuid ? column with { Type = UnknownType } : column);

    public static Format<Column> Column { get; } = new(FieldLayout.Array, (ref codec, column) =>
    {
        var plain = PlainFields(ref codec, column);
        if (!codec.HasMore(column is { IsOfFirstVersion: false }))
        {
            return plain;
        }

        var parts = codec.List(column is null ? [] : Flatten(column), ColumnRules.MaxParts, Part);
        return codec.IsReading ? Assemble(plain, new(parts)) : plain;
    });

    private static Column PlainFields(ref FieldCodec codec, Column? column) =>
        new(codec.Text(column?.Name), (ColumnType)codec.Int32((int?)column?.Type), codec.Boolean(column?.IsNullable))
        {
            IsSerial = codec.Boolean(column?.IsSerial),
            IsSequence = codec.Boolean(column?.IsSequence),
            IsOrdered = codec.Boolean(column?.IsOrdered),
            IsRunLength = codec.Boolean(column?.IsRunLength),
        };

    private static List<(Column, int)> Flatten(Column column) =>
        [(column, column.Members.Count), .. column.Members.SelectMany(Flatten)];

    private static Column Assemble(Column plain, Queue<(Column Column, int Members)> parts)
    {
        var whole = Take(depth: 0) with
        {
            IsSerial = plain.IsSerial,
            IsSequence = plain.IsSequence,
            IsOrdered = plain.IsOrdered,
            IsRunLength = plain.IsRunLength,
        };
        return parts.Count == 0 && (whole.Name, whole.Type, whole.IsNullable) == (plain.Name, plain.Type, plain.IsNullable)
            ? whole
            : throw Malformed();

        Column Take(int depth) =>
            depth <= NestedCodec.MaxDepth && parts.TryDequeue(out var part) && (uint)part.Members <= parts.Count
                ? part.Column with { Members = [.. Enumerable.Range(0, part.Members).Select(_ => Take(depth + 1))] }
                : throw Malformed();
    }

    private static MalformedDataException Malformed() => new("A column's members do not match it.");
}
