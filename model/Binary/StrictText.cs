using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace ClusterDb.Model.Binary;

/// <summary>UTF-8 that refuses bad text. Replacing it would let two different keys become one.</summary>
internal static class StrictText
{
    public const string HalfPair = "A string holds half of a surrogate pair, which is not text.";

    public static bool IsValid(ReadOnlySpan<char> text)
    {
        int at;
        while ((at = text.IndexOfAnyInRange('\uD800', '\uDFFF')) >= 0)
        {
            if (Rune.DecodeFromUtf16(text[at..], out _, out var used) != OperationStatus.Done)
            {
                return false;
            }

            text = text[(at + used)..];
        }

        return true;
    }

    /// <summary>Fills <paramref name="target"/>, which is as long as <see cref="Encoding.UTF8"/> counts.</summary>
    public static void Encode(string text, Span<byte> target)
    {
        if (Utf8.FromUtf16(text, target, out _, out _, replaceInvalidSequences: false) != OperationStatus.Done)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, HalfPair);
        }
    }

    public static void WriteSized(ByteWriter writer, string text)
    {
        var length = Encoding.UTF8.GetByteCount(text);
        writer.WriteNumber(length);
        Encode(text, writer.Append(length));
    }

    public static string Decode(ReadOnlySpan<byte> bytes) => Encoding.UTF8.GetString(Check(bytes));

    public static ReadOnlySpan<byte> Check(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) ? bytes : throw new MalformedDataException("A string is not valid UTF-8.");
}
