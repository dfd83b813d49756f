using System.Text;

namespace ClusterDb.Node.Terminal;

/// <summary>
/// Lines cells up in columns, as the rows arrive. Spectre.Console always wraps long cells, which breaks scripts, and its table
/// adds about 0.1 s of CPU time to a command.
/// </summary>
internal sealed class TextTable(int[] widths)
{
    public const int Gap = 2;

    private const int MaxWidth = 48;

    /// <summary>A table for <see cref="Line"/>, whose columns fit some rows unless they have very long cells.</summary>
    public static TextTable For(IReadOnlyList<string[]> sample) =>
        new([.. WidthsOf(sample).Select(each => Math.Min(each, MaxWidth))]);

    public static int[] WidthsOf(IReadOnlyList<string[]> rows) =>
        [.. rows[0].Select((_, column) => rows.Max(row => DisplayWidth.Of(Printable.Escape(row[column]))))];

    public static IEnumerable<string> Format(string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [header, .. rows];
        return all.Select(For(all).Line);
    }

    /// <summary>A row on one line. A cell too wide for its column pushes the rest along.</summary>
    public string Line(string[] cells)
    {
        var line = new StringBuilder();
        foreach (var (cell, width) in cells.SkipLast(1).Select(Printable.Escape).Zip(widths))
        {
            line.Append(cell).Append(' ', Math.Max(0, width - DisplayWidth.Of(cell)) + Gap);
        }

        return line.Append(Printable.Escape(cells[^1])).ToString();
    }

    /// <summary>A row on as many lines as it takes for every cell to stay in its column.</summary>
    public IEnumerable<string> WrappedLines(string[] cells)
    {
        string[][] pieces = [.. cells.Zip(widths, (cell, width) => DisplayWidth.Wrap(Printable.Escape(cell), width).ToArray())];
        return Enumerable.Range(0, Math.Max(1, pieces.Max(cell => cell.Length)))
            .Select(line => Line(Array.ConvertAll(pieces, cell => line < cell.Length ? cell[line] : "")).TrimEnd(' '));
    }
}
