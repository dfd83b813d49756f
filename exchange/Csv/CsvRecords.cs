namespace ClusterDb.Exchange.Csv;

/// <summary>The rows below the header. It passes over empty ones, and refuses any whose cells may have slipped.</summary>
internal sealed class CsvRecords(Stream input, ImportOptions options, CsvLayout layout) : IRecords
{
    private readonly CsvRows _rows = Open(input, options, layout);
    private int _firstWidth;
    private long? _lastLine;
    private bool? _quotesAll;

    public IReadOnlyList<string> Fields => layout.Names;

    public long Line { get; private set; } = layout.HeaderLine;

    public int Count => layout.Names.Length;

    /// <summary>Where every cell is in quotes, they do not tell empty text from null.</summary>
    private bool QuotesAll => _quotesAll ??= layout.QuotesFreely && !HasBareCell();

    public bool MoveNext()
    {
        while (_rows.MoveNext() && !(_rows.Line > options.LastLine))
        {
            if (_rows.Line > layout.LinesAbove && !(_rows.Line < options.FirstLine) && FirstFilled() is >= 0 and var first)
            {
                Line = _rows.Line;
                CheckWidth();
                var isTotal = options.LastLine is null && CsvText.IsTotal(_rows.Text(first))
                    && (!_rows.IsQuoted(first) || QuotesAll);
                return isTotal && Line == (_lastLine ??= FindLastLine()) ? throw Totals() : true;
            }
        }

        return false;
    }

    public Cell Get(int index)
    {
        var text = _rows.Text(index);
        var isNull = options.NullText is { } marker && text.SequenceEqual(marker);
        return (text.IsEmpty || isNull) && (!_rows.IsQuoted(index) || QuotesAll)
            ? new Cell(index, text.IsEmpty ? CellKind.Blank : CellKind.Null, [])
            : new Cell(index, CellKind.Text, text);
    }

    public void Dispose() => _rows.Dispose();

    private static CsvRows Open(Stream input, ImportOptions options, CsvLayout layout) =>
        new(TextInput.Open(input, options.Encoding), layout.Delimiter);

    private ClusterDbException Totals() => ImportErrors.Ambiguous(
        Line,
        $"This looks like a row of totals. Give --last-line {Line - 1} to leave it out, or --last-line {Line} to import it.");

    private int FirstFilled()
    {
        for (var index = 0; index < _rows.Count; index++)
        {
            // Old programs end a file with Ctrl-Z.
            if (_rows.IsQuoted(index) ? !_rows.Text(index).IsEmpty || !QuotesAll : _rows.Text(index) is not ("" or "\u001A"))
            {
                return index;
            }
        }

        return -1;
    }

    private void CheckWidth()
    {
        var width = _rows.Count;
        _firstWidth = _firstWidth == 0 ? width : _firstWidth;
        if (width < Count || (width != _firstWidth && width != layout.Width))
        {
            throw ImportErrors.Malformed(
                Line,
                $"The row has {width} {(width == 1 ? "cell" : "cells")}, not {Count}, "
                + $"and begins with {ImportErrors.Quote(_rows.Text(0))}. "
                + "Mend it, or leave it out with --first-line or --last-line.");
        }

        for (var index = Count; index < width; index++)
        {
            if (_rows.Text(index) is not "" and var text)
            {
                throw ImportErrors.Malformed(
                    Line,
                    $"Cell {index + 1} has {ImportErrors.Quote(text)}, but only {Count} columns are named. "
                    + "A delimiter inside a cell needs quotes around it; a header further down needs --header-line.");
            }
        }
    }

    private long FindLastLine()
    {
        using var records = new CsvRecords(input, options with { LastLine = long.MaxValue }, layout);
        while (records.MoveNext())
        {
        }

        return records.Line;
    }

    private bool HasBareCell()
    {
        using var rows = Open(input, options, layout);
        while (rows.MoveNext())
        {
            for (var index = 0; rows.Line > layout.LinesAbove && rows.Count >= Count && index < Count; index++)
            {
                if (!rows.IsQuoted(index))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
