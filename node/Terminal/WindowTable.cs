namespace ClusterDb.Node.Terminal;

/// <summary>
/// Lays rows out for a person, within the width of the terminal's window. Long cells are wrapped, and nothing is cut off. Where
/// later rows need wider columns, the header is repeated above them. With too many columns, each value has a line of its own.
/// </summary>
internal sealed class WindowTable(string[] header, int windowWidth)
{
    // Wide enough that no whole number is wrapped.
    private const int MinWrappedWidth = 20;

    private int[] _wanted = new int[header.Length];
    private int[]? _shown;
    private bool _hasBegun;

    /// <summary>The lines for the next few rows.</summary>
    public IEnumerable<string> Lines(IReadOnlyList<string[]> rows)
    {
        _wanted = [.. _wanted.Zip(TextTable.WidthsOf([header, .. rows]), Math.Max)];
        if (Fit(_wanted) is not { } widths)
        {
            var names = Math.Min(TextTable.WidthsOf([.. header.Select(name => new[] { name })])[0], windowWidth / 2);
            var list = new TextTable([names, windowWidth - names - TextTable.Gap]);
            return [.. rows.SelectMany(
                row => Part(header.Zip(row).SelectMany(cell => list.WrappedLines([cell.First, cell.Second]))))];
        }

        var table = new TextTable(widths);
        var top = widths.SequenceEqual(_shown)
            ? []
            : Part([.. table.WrappedLines(header), table.Line([.. widths.Select(width => new string('-', width))])]);
        _shown = widths;
        return top.Concat(rows.SelectMany(table.WrappedLines));
    }

    /// <summary>Narrows the widest columns until all fit. Null if they would become too narrow.</summary>
    private int[]? Fit(int[] wanted)
    {
        var room = windowWidth - (TextTable.Gap * (wanted.Length - 1));
        for (var most = windowWidth; most >= MinWrappedWidth; most--)
        {
            if (wanted.Sum(width => Math.Min(width, most)) <= room)
            {
                return [.. wanted.Select(width => Math.Min(width, most))];
            }
        }

        return null;
    }

    // An empty line sets each part off from the one before it.
    private IEnumerable<string> Part(IEnumerable<string> lines)
    {
        (lines, _hasBegun) = (_hasBegun ? lines.Prepend("") : lines, true);
        return lines;
    }
}
