using nietras.SeparatedValues;

namespace ClusterDb.Exchange.Csv;

/// <summary>
/// The rows of CSV as cells of text, whatever they are for. Spaces around a cell are dropped unless they are in quotes.
/// </summary>
internal sealed class CsvRows : IDisposable
{
    private readonly StrayQuotes _text;
    private readonly char _delimiter;
    private readonly SepReader _reader;
    private char[] _scratch = [];
    private long _nextLine = 1;

    public CsvRows(TextReader text, char delimiter)
    {
        (_text, _delimiter) = (new StrayQuotes(text, delimiter), delimiter);
        try
        {
            _reader = new Sep(delimiter).Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
                .From(_text);
        }
        catch (NotSupportedException)
        {
            throw TooLong();
        }
    }

    public long Line { get; private set; }

    public int Count => _reader.Current.ColCount;

    public bool MoveNext()
    {
        try
        {
            if (!_reader.MoveNext())
            {
                return false;
            }
        }
        catch (NotSupportedException)
        {
            throw TooLong();
        }

        // Counted here, because Sep's own line numbers are off when it is told that there is no header.
        var row = _reader.Current.Span;
        Line = _nextLine++;
        _nextLine += row.ContainsAny('\r', '\n') ? row.Count('\r') + row.Count('\n') - row.Count("\r\n") : 0;
        return true;
    }

    public bool IsQuoted(int index) => Raw(index) is ['"', .., '"'];

    /// <summary>A cell's text, which lasts until the next call.</summary>
    public ReadOnlySpan<char> Text(int index)
    {
        var text = Raw(index);
        if (text is ['"', .., '"'] && !text[1..^1].Contains('"'))
        {
            text = text[1..^1];
        }
        else if (text is ['"', ..] || _text.HasHidden)
        {
            text = Unescape(text);
        }

        return text is [CsvText.Guard, .. var guarded] && CsvText.NeedsGuard(guarded) ? guarded : text;
    }

    public void Dispose()
    {
        _reader.Dispose();
        _text.Dispose();
    }

    private ReadOnlySpan<char> Raw(int index) => _reader.Current[index].Span.Trim(CsvText.Padding);

    private ClusterDbException TooLong() =>
        ImportErrors.Malformed(_nextLine, "The row is over 16 million characters long. A quote may not be closed.");

    private ReadOnlySpan<char> Unescape(ReadOnlySpan<char> raw)
    {
        _scratch = _scratch.Length < raw.Length ? new char[2 * raw.Length] : _scratch;
        if (raw is ['"', ..] && raw.Count('"') % 2 == 1)
        {
            throw ImportErrors.Malformed(Line, $"The quote that opens {ImportErrors.Quote(raw)} is never closed.");
        }

        if (raw is ['"', .. var inner, '"'])
        {
            var length = 0;
            for (var at = 0; at < inner.Length; at += inner[at] == '"' ? 2 : 1)
            {
                _scratch[length++] = inner[at];
            }

            return _scratch.AsSpan(0, length);
        }

        // "Big" Joe means what it says. With a delimiter in it, or a quote at its end, it may be a quoted cell gone wrong.
        var text = _scratch.AsSpan(0, raw.Length);
        raw.CopyTo(text);
        StrayQuotes.Restore(text);
        return raw is ['"', ..]
            && (text[^1] == '"' || text.ContainsAny(_delimiter, '\r', '\n') || raw.Contains("\\\"", StringComparison.Ordinal))
            ? throw ImportErrors.Malformed(
                Line, $"Text follows the closing quote in {ImportErrors.Quote(text)}. Double the quotes inside.")
            : text;
    }
}
