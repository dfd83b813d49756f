using System.Buffers.Text;

namespace ClusterDb.Model.Values;

internal sealed class BytesCodec() : ValueCodec<byte[]>(ColumnType.Bytes, FieldShape.Sized)
{
    public override string Expected => "bytes, which text spells in base64";

    public override void WriteKey(ByteWriter key, byte[] value) => EscapedBytes.Write(key, value);

    public override byte[] ReadKey(ref ByteReader key) => EscapedBytes.Read(ref key).ToArray();

    public override byte[] ReadValue(ref ByteReader row) => row.ReadSized().ToArray();

    public override void CheckKey(ref ByteReader key) => EscapedBytes.Read(ref key);

    public override void CheckValue(ref ByteReader row) => row.ReadSized();

    public override object? Convert(object value) => value switch
    {
        byte[] => value,
        ReadOnlyMemory<byte> memory => memory.ToArray(),
        Memory<byte> memory => memory.ToArray(),
        _ => null,
    };

    // The alphabet for URLs is taken too, because a key may be part of a path.
    public override object? Parse(string text) =>
        Base64.IsValid(text)
            ? System.Convert.FromBase64String(text)
            : Base64Url.IsValid(text) ? Base64Url.DecodeFromChars(text) : null;

    public override string Format(object value) => System.Convert.ToBase64String((byte[])value);

    public override void WriteValue(ByteWriter row, byte[] value) => row.WriteSized(value);
}
