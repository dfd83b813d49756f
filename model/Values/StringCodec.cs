using System.Text;

namespace ClusterDb.Model.Values;

internal sealed class StringCodec() : ValueCodec<string>(ColumnType.String, FieldShape.Sized)
{
    private const int StackBytes = 256;

    public override string Expected => "text, with no half of a surrogate pair";

    public override void WriteKey(ByteWriter key, string value)
    {
        var length = Encoding.UTF8.GetByteCount(value);
        var bytes = length <= StackBytes ? stackalloc byte[length] : new byte[length];
        StrictText.Encode(value, bytes);
        EscapedBytes.Write(key, bytes);
    }

    public override string ReadKey(ref ByteReader key) => StrictText.Decode(EscapedBytes.Read(ref key));

    public override string ReadValue(ref ByteReader row) => StrictText.Decode(row.ReadSized());

    public override void CheckKey(ref ByteReader key) => StrictText.Check(EscapedBytes.Read(ref key));

    public override void CheckValue(ref ByteReader row) => StrictText.Check(row.ReadSized());

    public override object? Convert(object value) => value switch
    {
        string text => Parse(text),
        char letter => Parse(letter.ToString()),
        Uri uri => Parse(uri.OriginalString),
        _ => null,
    };

    public override object? Parse(string text) => StrictText.IsValid(text) ? text : null;

    public override string Format(object value) => (string)value;

    public override void WriteValue(ByteWriter row, string value) => StrictText.WriteSized(row, value);
}
