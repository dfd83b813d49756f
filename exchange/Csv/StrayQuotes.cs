namespace ClusterDb.Exchange.Csv;

/// <summary>
/// Sep pairs every quote with the next, so <c>5" disk</c> would swallow the lines that follow it. This hides each quote that is
/// not in a quoted cell behind half of a surrogate pair, which decoded text never has by itself.
/// </summary>
internal sealed class StrayQuotes(TextReader inner, char delimiter) : TextReader
{
    private const char Mask = '\uDC22';

    private State _state = State.AtStart;

    private enum State
    {
        AtStart,
        Bare,
        Quoted,
        JustClosed,
    }

    public bool HasHidden { get; private set; }

    public static void Restore(Span<char> text)
    {
        for (var at = 0; at < text.Length; at++)
        {
            text[at] = text[at] == Mask && (at == 0 || !char.IsHighSurrogate(text[at - 1])) ? '"' : text[at];
        }
    }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        var count = inner.Read(buffer);
        for (var rest = buffer[..count]; ;)
        {
            var quote = rest.IndexOf('"');
            Pass(quote < 0 ? rest : rest[..quote]);
            if (quote < 0)
            {
                return count;
            }

            if (_state == State.Bare)
            {
                (rest[quote], HasHidden) = (Mask, true);
            }

            _state = _state switch { State.Bare => State.Bare, State.Quoted => State.JustClosed, _ => State.Quoted };
            rest = rest[(quote + 1)..];
        }
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }

    private void Pass(ReadOnlySpan<char> text)
    {
        if (_state != State.Quoted && !text.IsEmpty)
        {
            _state = text.TrimEnd(delimiter == '\t' ? " " : CsvText.Padding) switch
            {
                [] => _state == State.AtStart ? State.AtStart : State.Bare,
                [.., var last] => last == delimiter || last is '\r' or '\n' ? State.AtStart : State.Bare,
            };
        }
    }
}
