namespace ClusterDb.Model.Values;

internal sealed class UuidCodec() : ValueCodec<Guid>(ColumnType.Uuid, FieldShape.Fixed16)
{
    private const int Size = 16;

    public override string Expected => "a UUID such as 123e4567-e89b-12d3-a456-426614174000";

    public override void WriteKey(ByteWriter key, Guid value) => WriteValue(key, value);

    public override Guid ReadKey(ref ByteReader key) => ReadValue(ref key);

    public override Guid ReadValue(ref ByteReader row) => new(row.ReadRaw(Size), bigEndian: true);

    public override object? Convert(object value) => value as Guid?;

    public override object? Parse(string text) => Guid.TryParse(text, out var value) ? value : null;

    public override string Format(object value) => ((Guid)value).ToString();

    public override void WriteValue(ByteWriter row, Guid value) =>
        value.TryWriteBytes(row.Append(Size), bigEndian: true, out _);
}
