using System.Buffers;

namespace ClusterDb.Exchange.Csv;

/// <summary>The rules that the writer and the reader of CSV must agree on.</summary>
internal static class CsvText
{
    /// <summary>What a spreadsheet takes to mean that a cell is text.</summary>
    public const char Guard = '\'';

    public const string Padding = " \t";

    private static readonly SearchValues<char> Special = SearchValues.Create("\",;|\t\r\n");
    private static readonly SearchValues<char> FormulaStarts = SearchValues.Create("=+-@\t\r\n\uFF1D\uFF0B\uFF0D\uFF20");
    private static readonly string[] Totals = ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt"];

    /// <summary>
    /// Whether a spreadsheet might run it, or it is such text behind guards. Writing adds one guard to this and reading takes one
    /// off, so every text comes back as it was.
    /// </summary>
    public static bool NeedsGuard(ReadOnlySpan<char> text) =>
        text.TrimStart(Guard).TrimStart(' ') is [var first, ..] && FormulaStarts.Contains(first);

    /// <summary>Whether bare text would be split, trimmed, or taken for something other than a value.</summary>
    public static bool NeedsQuotes(ReadOnlySpan<char> text) =>
        text is [] or [' ' or '\uFEFF' or '\u001A' or '[' or '{' or '<', ..] or [.., ' '] || text.ContainsAny(Special)
            || IsTotal(text)
        || text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);

    public static bool IsTotal(ReadOnlySpan<char> text)
    {
        foreach (var word in Totals)
        {
            if (text.TrimEnd(':').Equals(word, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }
}
