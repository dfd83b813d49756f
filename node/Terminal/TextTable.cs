using System.Text;

namespace ClusterDb.Node.Terminal;

/// <summary>
/// Lines cells up in columns, one line to a row, as the rows arrive. A cell too wide for its column pushes the rest along.
/// Spectre.Console wraps such cells, which breaks scripts, and its table adds about 0.1 s of CPU time to a command.
/// </summary>
internal sealed class TextTable(IReadOnlyList<string[]> sample)
{
    private const int MaxWidth = 48;
    private const int Gap = 2;

    private readonly int[] _widths =
        [.. sample[0].Select((_, column) => Math.Min(MaxWidth, sample.Max(row => Printable.Escape(row[column]).Length)))];

    public static IEnumerable<string> Format(string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [header, .. rows];
        return all.Select(new TextTable(all).Line);
    }

    public string Line(string[] cells)
    {
        var line = new StringBuilder();
        foreach (var (cell, width) in cells.SkipLast(1).Zip(_widths))
        {
            line.Append(Printable.Escape(cell).PadRight(width)).Append(' ', Gap);
        }

        return line.Append(Printable.Escape(cells[^1])).ToString();
    }
}
