using System.Globalization;
using System.Text;
using PrettyPrompt.Rendering;

namespace ClusterDb.Node.Terminal;

/// <summary>How many columns of a terminal printable text takes: two for an East Asian letter, and none for an accent.</summary>
internal static class DisplayWidth
{
    public static int Of(ReadOnlySpan<char> text) => Ascii.IsValid(text) ? text.Length : OfUnicode(text);

    /// <summary>Cuts text into lines of at most <paramref name="width"/> columns, after a space where one is near.</summary>
    public static IEnumerable<string> Wrap(string text, int width)
    {
        for (var start = 0; start < text.Length;)
        {
            var end = start;
            for (var used = 0; end < text.Length;)
            {
                var length = StringInfo.GetNextTextElementLength(text, end);
                if ((used += Of(text.AsSpan(end, length))) > width && end > start)
                {
                    var afterSpace = text.AsSpan(start, end - start).LastIndexOf(' ') + 1;
                    end = afterSpace > (end - start) / 2 ? start + afterSpace : end;
                    break;
                }

                end += length;
            }

            yield return text[start..end];
            start = end;
        }
    }

    // A method of its own, so that a command that prints only ASCII does not load the library.
    private static int OfUnicode(ReadOnlySpan<char> text) => UnicodeWidth.GetWidth(text);
}
