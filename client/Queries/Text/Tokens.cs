using System.Text;

namespace ClusterDb.Client.Queries.Text;

internal enum TokenKind
{
    End,
    Word,
    Symbol,
    Number,

    /// <summary>In single quotes: always a value.</summary>
    Text,

    /// <summary>In double quotes: a name or a value, whichever belongs there.</summary>
    Quoted,
}

/// <summary>Reads a condition or an order one token at a time. Errors give the place, and never repeat a value.</summary>
internal sealed class Tokens
{
    private static readonly string[] LongSymbols = ["<=", ">=", "<>", "!=", "==", "&&", "||"];

    private readonly string _source;
    private readonly string _subject;
    private int _next;

    public Tokens(string source, string subject)
    {
        (_source, _subject) = (source, subject);
        if (source.Length > QueryLimits.MaxTextLength)
        {
            throw QueryLimits.Invalid($"The {subject} may have {QueryLimits.MaxTextLength} characters at most.");
        }

        Advance();
    }

    public TokenKind Kind { get; private set; }

    /// <summary>The current token, without its quotes.</summary>
    public string Text { get; private set; } = "";

    public int Start { get; private set; }

    public void Advance()
    {
        SkipWhile(char.IsWhiteSpace);
        Start = _next;
        (Kind, Text) = _source.AsSpan(_next) switch
        {
            [] => (TokenKind.End, ""),
            ['\'', ..] => (TokenKind.Text, ReadQuoted()),
            ['"', ..] => (TokenKind.Quoted, ReadQuoted()),
            [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..] => (TokenKind.Number, ReadNumber()),
            [var first, ..] when IsWordPart(first) => (TokenKind.Word, SkipWhile(IsWordPart)),
            _ => (TokenKind.Symbol, ReadSymbol()),
        };
    }

    /// <summary>Passes a keyword, in any case, or a symbol, if that is what comes next.</summary>
    public bool Take(string expected)
    {
        var found = Kind is TokenKind.Word or TokenKind.Symbol && Text.Equals(expected, StringComparison.OrdinalIgnoreCase);
        if (found)
        {
            Advance();
        }

        return found;
    }

    public void Expect(string expected)
    {
        if (!Take(expected))
        {
            throw Expected($"'{expected}'");
        }
    }

    /// <summary>Passes the name of a column, and returns its place in the schema.</summary>
    public int TakeColumn(TableSchema schema)
    {
        var column = Kind is TokenKind.Word or TokenKind.Quoted
            ? At(Start, () => QueryLimits.Comparable(schema, schema.PositionOf(Text)))
            : throw Expected("a column's name");
        Advance();
        return column;
    }

    /// <summary>Runs a step, and adds a place to its error.</summary>
    public T At<T>(int start, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (ClusterDbException error)
        {
            throw Error(start, error.Message, error.Code);
        }
    }

    public ClusterDbException Expected(string what) => Error(Start, $"Expected {what}, but found " + Kind switch
    {
        TokenKind.End => "the end.",
        TokenKind.Number => "a number.",
        TokenKind.Text or TokenKind.Quoted => "quoted text.",
        TokenKind.Word => Text.Length <= Names.MaxBytes ? $"'{Text}'." : "a long word.",
        _ => Text[0] is > ' ' and <= '~' ? $"'{Text}'." : $"U+{(int)Text[0]:X4}.",
    });

    public ClusterDbException Error(int start, string message, ErrorCode code = ErrorCode.InvalidQuery) =>
        new(code, $"At character {start + 1} of the {_subject}: {message}");

    private static bool IsWordPart(char c) => char.IsLetterOrDigit(c) || c == '_';

    private string SkipWhile(Func<char, bool> belongs)
    {
        var start = _next;
        while (_next < _source.Length && belongs(_source[_next]))
        {
            _next++;
        }

        return _source[start.._next];
    }

    // Letters are taken too, so that 12abc is one bad number and not a number and a word.
    private string ReadNumber() =>
        SkipWhile(c => IsWordPart(c) || c == '.' || (c is ('+' or '-') && _source[_next - 1] is ('e' or 'E')));

    private string ReadSymbol()
    {
        var symbol = Array.Find(LongSymbols, pair => _source.AsSpan(_next).StartsWith(pair)) ?? _source[_next].ToString();
        _next += symbol.Length;
        return symbol;
    }

    private string ReadQuoted()
    {
        var (quote, text) = (_source[_next], new StringBuilder());
        while (true)
        {
            var close = _source.IndexOf(quote, ++_next);
            if (close < 0)
            {
                throw Error(Start, "This quote is never closed.");
            }

            text.Append(_source, _next, close - _next);
            _next = close + 1;
            if (!_source.AsSpan(_next).StartsWith(quote))
            {
                return text.ToString();
            }

            text.Append(quote);
        }
    }
}
