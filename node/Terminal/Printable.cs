using System.Buffers;
using System.Globalization;
using System.Text;

namespace ClusterDb.Node.Terminal;

/// <summary>Keeps users' text from breaking a line, reordering it or commanding the terminal.</summary>
internal static class Printable
{
    // Control characters, then Unicode's line separators and its overrides of writing direction.
    private static readonly SearchValues<char> Unsafe =
        SearchValues.Create(
            [.. Span('\0', '\x1f'), .. Span('\x7f', '\x9f'), .. Span('\u2028', '\u202e'), .. Span('\u2066', '\u2069')]);

    public static string Escape(string text)
    {
        if (!text.AsSpan().ContainsAny(Unsafe))
        {
            return text;
        }

        var escaped = new StringBuilder();
        foreach (var letter in text)
        {
            _ = letter switch
            {
                '\n' => escaped.Append(@"\n"),
                '\r' => escaped.Append(@"\r"),
                '\t' => escaped.Append(@"\t"),
                _ when Unsafe.Contains(letter) => escaped.Append(CultureInfo.InvariantCulture, $@"\u{(int)letter:x4}"),
                _ => escaped.Append(letter),
            };
        }

        return escaped.ToString();
    }

    private static IEnumerable<char> Span(char first, char last) =>
        Enumerable.Range(first, last - first + 1).Select(code => (char)code);
}
