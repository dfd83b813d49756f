using System.Text.Json;

namespace ClusterDb.Client.Evolution;

/// <summary>The zero or empty value of any type, encoded as a default is.</summary>
internal static class ZeroValues
{
    public static byte[] Of(ColumnSlot slot) => Encode(slot.Codec, around: [])
        ?? throw Names.Invalid($"'{slot.Path}' always contains itself, so it has no empty value. Make it nullable.");

    /// <summary>Null if the value would have to contain one of those that it lies in.</summary>
    private static byte[]? Encode(ValueCodec codec, ValueCodec[] around)
    {
        var value = new ByteWriter();
        if (codec is not NestedCodec nested)
        {
            WritePlain(value, codec);
            return value.ToArray();
        }

        var fields = around.Contains(codec) ? [null] : nested.Type switch
        {
            ColumnType.Object => nested.Members.Where(slot => !slot.Column.IsOptional).Select(Field).ToArray(),
            ColumnType.OneOf => [nested.Members.Select(Field).FirstOrDefault(field => field is not null)],
            _ => [],
        };
        value.WriteSized([.. fields.SelectMany(field => field ?? [])]);
        return fields.Contains(null) ? null : value.ToArray();

        byte[]? Field(ColumnSlot slot)
        {
            var tag = new ByteWriter();
            tag.WriteNumber(RowFields.Tag(slot.Id, slot.Codec.Shape));
            return Encode(slot.Codec, [.. around, codec]) is { } inner ? [.. tag.Span, .. inner] : null;
        }
    }

    private static void WritePlain(ByteWriter value, ValueCodec codec) => codec.WriteBoxedValue(value, codec.Type switch
    {
        ColumnType.Bool => false,
        ColumnType.String => "",
        ColumnType.Bytes => Array.Empty<byte>(),
        ColumnType.Timestamp => new DateTime(0, DateTimeKind.Utc),
        ColumnType.Uuid => Guid.Empty,
        ColumnType.Date => default(DateOnly),
        ColumnType.Time => default(TimeOnly),
        ColumnType.Duration => TimeSpan.Zero,
        ColumnType.DateTimeOffset => default(DateTimeOffset),
        ColumnType.Json => JsonElement.Parse("null"),
        _ => codec.Parse("0")!,
    });
}
