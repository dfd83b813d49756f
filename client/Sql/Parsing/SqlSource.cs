using Parlot;
using Parlot.Fluent;

namespace ClusterDb.Client.Sql.Parsing;

/// <summary>One text that is parsed and bound. It makes the errors, which give their place and never repeat a value.</summary>
internal sealed class SqlSource : ParseContext
{
    public const int MaxNesting = 64;

    private const int MaxLookBack = 100;
    private const string Statement = "statement";

    private int _nesting;

    /// <param name="text">The text.</param>
    /// <param name="subject">What errors call it, such as "condition".</param>
    public SqlSource(string text, string subject = Statement)
        : base(new Scanner(text))
    {
        (Text, Subject) = (text, subject);
        if (text.Length > QueryLimits.MaxTextLength)
        {
            throw QueryLimits.Invalid($"The {subject} may have {QueryLimits.MaxTextLength} characters at most.");
        }
    }

    public string Text { get; }

    public string Subject { get; }

    /// <summary>
    /// Whether it is a whole SQL statement. A condition, an order or an index term by itself has C#'s rules for null and no
    /// reserved words. Its names must match in case, and it may give values in double quotes.
    /// </summary>
    public bool IsStatement => Subject == Statement;

    /// <summary>The offset of each <c>?</c>, in rising order.</summary>
    public List<int> ParameterPlaces { get; } = [];

    /// <summary>Where the last token ended, before the white space and comments that follow it.</summary>
    public int TokenEnd { get; set; }

    /// <summary>Where the next token starts.</summary>
    public int Place => Scanner.Cursor.Offset;

    public T Parse<T>(Parser<T> grammar)
    {
        try
        {
            var result = default(ParseResult<T>);
            return grammar.Parse(this, ref result) ? result.Value : throw Expected($"a {Subject}");
        }
        catch (ParseException)
        {
            // The grammar raises its own errors, so this is Parlot's check that the thread has stack left.
            throw Error(Place, $"The {Subject} nests too deeply for this thread's stack.");
        }
    }

    public int Enter() =>
        ++_nesting <= MaxNesting ? Place : throw Error(Place, $"A {Subject} may nest {MaxNesting} deep at most.");

    public T Leave<T>(T parsed)
    {
        _nesting--;
        return parsed;
    }

    /// <summary>Runs a step, and adds a place to its error unless that has one.</summary>
    public T At<T>(int place, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (ClusterDbException error) when (!error.Message.StartsWith("At character ", StringComparison.Ordinal))
        {
            throw Error(place, error.Message, error.Code);
        }
    }

    public ClusterDbException Error(int place, string message, ErrorCode code = ErrorCode.InvalidQuery) =>
        new(code, $"At character {place + 1} of the {Subject}: {message}");

    /// <summary>The error for SQL that other databases run and this one does not.</summary>
    public ClusterDbException Refusal(int place, string feature, string? instead = null) =>
        Error(place, $"{feature} is not supported.{(instead is null ? "" : " ")}{instead}");

    /// <summary>The error for the next token. If that begins SQL that is not supported, it says so by name.</summary>
    public ClusterDbException Expected(string what) =>
        IsStatement
        && (UnsupportedSql.StartingWith(Lexemes.TokenAt(Text, Place))
            ?? UnsupportedSql.After(Text.AsSpan(Math.Max(0, Place - MaxLookBack)..Place))) is { } known
            ? Refusal(Place, known.Feature, known.Instead)
            : Expected(Place, what);

    public ClusterDbException Expected(int place, string what) =>
        Error(place, $"Expected {what}, but found " + Lexemes.TokenAt(Text, place) switch
        {
            "" => "the end.",
            [>= '0' and <= '9', ..] => "a number.",
            ['\'' or '"'] => "quoted text.",
            [var other] when other is <= ' ' or > '~' && !SqlWords.IsWordPart(other) => $"U+{(int)other:X4}.",
            var token => token.Length <= Names.MaxBytes ? $"'{token}'." : "a long word.",
        });
}
