using System.Runtime.CompilerServices;
using System.Text;

namespace ClusterDb.Model.Text;

/// <summary>Counts, steps through and searches text that is known to be valid UTF-8.</summary>
internal static class Utf8Text
{
    // .NET's search compares up to this many bytes at each place in the text. Longer comparisons are spent.
    private const int ProbeBytes = 32;

    /// <summary>The first code point, and how many bytes it has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int First(ReadOnlySpan<byte> text, out int size)
    {
        if (text is [< 0x80 and var ascii, ..])
        {
            size = 1;
            return ascii;
        }

        Rune.DecodeFromUtf8(text, out var rune, out size);
        return rune.Value;
    }

    public static int Last(ReadOnlySpan<byte> text, out int size)
    {
        Rune.DecodeLastFromUtf8(text, out var rune, out size);
        return rune.Value;
    }

    public static int Utf16Length(ReadOnlySpan<byte> text) => Encoding.UTF8.GetCharCount(text);

    public static int CodePoints(ReadOnlySpan<byte> text)
    {
        var count = text.Length;
        foreach (var unit in Ascii.IsValid(text) ? [] : text)
        {
            count -= IsContinuation(unit) ? 1 : 0;
        }

        return count;
    }

    public static bool IsContinuation(byte unit) => (unit & 0xC0) == 0x80;

    /// <summary>How many bytes the first code points have. It stops at the end of the text.</summary>
    public static int SkipCodePoints(ReadOnlySpan<byte> text, long count)
    {
        var at = 0;
        for (; count > 0 && at < text.Length; count--)
        {
            at += SizeFrom(text[at]);
        }

        return at;
    }

    /// <summary>How many bytes the first UTF-16 units have, or -1 if they end outside the text or within a pair.</summary>
    public static int SkipUtf16(ReadOnlySpan<byte> text, long count)
    {
        var at = 0;
        while (count > 0 && at < text.Length)
        {
            var size = SizeFrom(text[at]);
            (at, count) = (at + size, count - (size == 4 ? 2 : 1));
        }

        return count == 0 ? at : -1;
    }

    public static int IndexOf(ReadOnlySpan<byte> text, ReadOnlySpan<byte> part, Workspace workspace)
    {
        if (part.Length <= ProbeBytes)
        {
            return text.IndexOf(part);
        }

        for (var start = 0; text[start..].IndexOf(part[..ProbeBytes]) is >= 0 and var found; start += found + 1)
        {
            if (IsAt(text[(start + found)..], part, workspace))
            {
                return start + found;
            }
        }

        return -1;
    }

    public static int LastIndexOf(ReadOnlySpan<byte> text, ReadOnlySpan<byte> part, Workspace workspace)
    {
        if (part.Length <= ProbeBytes)
        {
            return text.LastIndexOf(part);
        }

        for (var end = text.Length; text[..end].LastIndexOf(part[..ProbeBytes]) is >= 0 and var at; end = at + ProbeBytes - 1)
        {
            if (IsAt(text[at..], part, workspace))
            {
                return at;
            }
        }

        return -1;
    }

    private static int SizeFrom(byte first) => first < 0x80 ? 1 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;

    private static bool IsAt(ReadOnlySpan<byte> text, ReadOnlySpan<byte> part, Workspace workspace)
    {
        var shared = text.CommonPrefixLength(part);
        workspace.Spend(shared == part.Length ? 0 : shared);
        return shared == part.Length;
    }
}
