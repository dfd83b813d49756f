using System.Buffers;
using System.Buffers.Text;
using System.Text;
using System.Text.Unicode;

namespace ClusterDb.Exchange.Xml;

/// <summary>All that a reader must know to turn a file's text into values.</summary>
internal sealed record XmlCodings(XmlIntegerBase IntegerBase, XmlIntegerBase Int64Base, XmlCoding Text, XmlCoding Blob)
{
    /// <summary>What no XML 1.0 file may hold, not even as a character reference.</summary>
    private static readonly SearchValues<char> Forbidden =
        SearchValues.Create([.. Enumerable.Range(0, ' ').Select(code => (char)code).Except("\t\n\r"), '\uFFFE', '\uFFFF']);

    /// <summary>The text of a value, and the coding that it is in if that is not the file's.</summary>
    public (string Text, XmlCoding? Own) Format(object value, ValueCodec codec, XmlFloatFormat floats) => value switch
    {
        string text => Text == XmlCoding.Plain && !text.AsSpan().ContainsAny(Forbidden)
            ? (text, null)
            : Format(Encoding.UTF8.GetBytes(text), Text),
        byte[] bytes => Format(bytes, Blob),
        _ when codec is JsonValueCodec => Format(codec.Format(value)),
        double wide => (XmlNumbers.Format(wide, floats), null),
        float single => (XmlNumbers.Format(single, floats), null),
        ulong large => (XmlNumbers.Format(large, Int64Base), null),
        sbyte or short or int or long or byte or ushort or uint =>
            (XmlNumbers.Format(Convert.ToInt64(value, null), BaseOf(codec.Type)!.Value), null),
        _ => (codec.Format(value), null),
    };

    /// <summary>JSON or an enum's name, which the policy for text does not apply to.</summary>
    public static (string Text, XmlCoding? Own) Format(string text) =>
        text.AsSpan().ContainsAny(Forbidden) ? Format(Encoding.UTF8.GetBytes(text), XmlCoding.Plain) : (text, null);

    /// <summary>The value that the text spells, or null.</summary>
    public object? Parse(string text, ValueCodec codec, XmlCoding? own = null)
    {
        if (codec.Type is ColumnType.String or ColumnType.Bytes)
        {
            var coding = own ?? CodingOf(codec.Type);
            return (coding == XmlCoding.Plain ? (object)text : Decode(text, coding)) is { } value
                ? TypedCells.Convert(value, codec)
                : null;
        }

        text = text.Trim();
        if (BaseOf(codec.Type) is not { } bare)
        {
            return codec.Type switch
            {
                ColumnType.Bool when text is "0" or "1" => text == "1",
                ColumnType.Float32 or ColumnType.Float64 when XmlNumbers.ParseOddFloat(text) is { } odd => codec.Convert(odd),
                _ => codec.Parse(text),
            };
        }

        return XmlNumbers.ParseInteger(text, bare) switch
        {
            null => bare == XmlIntegerBase.Decimal ? codec.Parse(text) : null,
            { } whole when whole >= 0 => codec.Convert((ulong)whole),
            { } whole => whole >= long.MinValue ? codec.Convert((long)whole) : null,
        };
    }

    /// <summary>Whether the text is a number in a spelling that only XML has.</summary>
    public bool HasOwnSpelling(string text, ColumnType type) => BaseOf(type) is { } bare
        ? bare != XmlIntegerBase.Decimal || text.AsSpan().ContainsAny("xXoO")
        : type is ColumnType.Float32 or ColumnType.Float64 && XmlNumbers.ParseOddFloat(text.Trim()) is not null;

    public XmlCoding CodingOf(ColumnType type) =>
        type switch { ColumnType.String => Text, ColumnType.Bytes => Blob, _ => XmlCoding.Plain };

    private static (string, XmlCoding?) Format(byte[] bytes, XmlCoding coding) => coding switch
    {
        XmlCoding.Hex => (Convert.ToHexString(bytes), null),
        XmlCoding.Plain when Utf8.IsValid(bytes) && Encoding.UTF8.GetString(bytes) is var text
            && !text.AsSpan().ContainsAny(Forbidden) =>
            (text, null),
        _ => (Convert.ToBase64String(bytes), coding == XmlCoding.Base64 ? null : XmlCoding.Base64),
    };

    private static byte[]? Decode(string text, XmlCoding coding)
    {
        if (coding == XmlCoding.Base64)
        {
            return Base64.IsValid(text) ? Convert.FromBase64String(text) : null;
        }

        var digits = string.Concat(text.Split());
        var bytes = new byte[digits.Length / 2];
        return digits.Length % 2 == 0 && Convert.FromHexString(digits, bytes, out _, out _) == OperationStatus.Done
            ? bytes
            : null;
    }

    private XmlIntegerBase? BaseOf(ColumnType type) => type switch
    {
        ColumnType.Int64 or ColumnType.UInt64 => Int64Base,
        >= ColumnType.Int8 and <= ColumnType.UInt32 => IntegerBase,
        _ => null,
    };
}
