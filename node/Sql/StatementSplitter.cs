using System.Text;

namespace ClusterDb.Node.Sql;

/// <summary>A statement of a script, without its semicolon, and the line that it begins on.</summary>
internal readonly record struct ScriptStatement(string Text, int Line);

/// <summary>Cuts SQL into statements as it arrives, at the semicolons that are outside quotes and comments.</summary>
internal sealed class StatementSplitter
{
    private const int MaxChars = QueryLimits.MaxTextLength;

    // Files that were joined into one script have a mark where each began.
    private const char ByteOrderMark = '\uFEFF';

    private readonly StringBuilder _text = new();
    private Place _place;
    private char _quote;
    private char _previous;
    private int _firstLine;

    // How many characters of the statement are neither white space nor part of a comment.
    private int _codeChars;

    private enum Place
    {
        Code,
        Quoted,
        LineComment,
        BlockComment,
    }

    /// <summary>The line that it has come to.</summary>
    public int Line { get; private set; } = 1;

    /// <summary>The statement that has begun but has had no semicolon. An unclosed comment counts, and so is refused.</summary>
    public ScriptStatement? Rest => _codeChars > 0 || _place == Place.BlockComment ? new(_text.ToString(), _firstLine) : null;

    public static List<ScriptStatement> Split(string script, out bool isComplete)
    {
        var splitter = new StatementSplitter();
        var statements = splitter.Add(script);
        isComplete = splitter.Rest is null;
        return splitter.Rest is { } last ? [.. statements, last] : statements;
    }

    /// <summary>Returns the statements that end within this piece.</summary>
    public List<ScriptStatement> Add(ReadOnlySpan<char> piece)
    {
        List<ScriptStatement> ended = [];
        foreach (var letter in piece)
        {
            if (_place == Place.Code && letter == ';')
            {
                ended.AddRange(Rest is { } statement ? [statement] : []);
                (_codeChars, _previous) = (0, letter);
            }
            else if (letter != ByteOrderMark || _codeChars > 0)
            {
                _firstLine = _text.Length == 0 ? Line : _firstLine;
                _text.Append(_text.Length < MaxChars ? letter : throw TooLong());
                Line += letter == '\r' || (letter == '\n' && _previous != '\r') ? 1 : 0;
                Advance(letter);
            }

            if (_codeChars == 0 && _place == Place.Code)
            {
                _text.Clear();
            }
        }

        return ended;
    }

    // A doubled quote needs no case of its own: it closes the text and opens it again.
    private void Advance(char letter)
    {
        var before = _place;
        _place = (before, _previous, letter) switch
        {
            (Place.Code, '-', '-') => Place.LineComment,
            (Place.Code, '/', '*') => Place.BlockComment,
            (Place.Code, _, '\'' or '"') => Place.Quoted,
            (Place.Quoted, _, _) when letter == _quote => Place.Code,
            (Place.LineComment, _, '\r' or '\n') or (Place.BlockComment, '*', '/') => Place.Code,
            _ => before,
        };
        if (before == Place.Code)
        {
            // The first character of a comment's mark was counted as code.
            _codeChars += _place is Place.LineComment or Place.BlockComment ? -1 : char.IsWhiteSpace(letter) ? 0 : 1;
            _quote = letter;
        }

        // The end of one mark is not the beginning of another, as in "/*/".
        _previous = _place != before && letter != '\r' ? ' ' : letter;
    }

    private WrongCallException TooLong() => new($"The statement at line {_firstLine} is longer than {MaxChars} characters.");
}
