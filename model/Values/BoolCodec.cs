using System.Text.Json;

namespace ClusterDb.Model.Values;

internal sealed class BoolCodec() : ValueCodec<bool>(ColumnType.Bool, FieldShape.Varint)
{
    public override string Expected => "true or false";

    public override void WriteKey(ByteWriter key, bool value) => WriteValue(key, value);

    public override bool ReadKey(ref ByteReader key) => ReadValue(ref key);

    public override bool ReadValue(ref ByteReader row) => row.ReadNumber(max: 1) == 1;

    public override object? Convert(object value) => value as bool?;

    public override object? Parse(string text) => bool.TryParse(text, out var value) ? value : null;

    public override string Format(object value) => (bool)value ? "true" : "false";

    public override void WriteJson(Utf8JsonWriter writer, object value) => writer.WriteBooleanValue((bool)value);

    public override bool TakesJson(JsonValueKind kind) =>
        kind is JsonValueKind.True or JsonValueKind.False or JsonValueKind.String;

    public override void WriteValue(ByteWriter row, bool value) => row.WriteByte(value ? (byte)1 : (byte)0);
}
