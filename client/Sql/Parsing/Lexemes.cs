using Parlot;
using Parlot.Fluent;
using static Parlot.Fluent.Parsers;

namespace ClusterDb.Client.Sql.Parsing;

/// <summary>A keyword in lower case or a symbol, and where it is.</summary>
internal readonly record struct Lexeme(int Place, string Text);

/// <summary>
/// The tokens of SQL, and the combinators that the grammars share. Each token takes the white space and comments after it, so the
/// cursor is always at a token. Once a construct has begun, the rest is <see cref="Required"/>: nothing is parsed twice.
/// </summary>
internal static class Lexemes
{
    // Longer than any keyword, so that trying a keyword does not read the whole of a long word.
    private const int MaxKeywordLength = 16;

    private static readonly string[] LongSymbols = ["->>", "->", "<=", ">=", "<>", "!=", "==", "<<", ">>", "&&", "||", "::"];

    public static readonly Parser<int> Here = Always(0).Then(static (context, _) => Source(context).Place);

    public static readonly Parser<int> Gap = ZeroOrMany(OneOf(
        Parsers.Literals.Pattern(char.IsWhiteSpace),
        Capture(Text("--").And(Parsers.Literals.Pattern(c => c is not ('\n' or '\r')).Else(default(TextSpan)))),
        Capture(Closed(Text("/*"), OneOf(
            Parsers.Literals.Pattern(c => c != '*'), Capture(Text("*").And(Not(Text("/"))))), "*/", "comment"))))
        .Then(static _ => 0);

    public static readonly Parser<int> End = Here.When(static (context, place) => place == Source(context).Text.Length);

    public static readonly Parser<NameSyntax> Word =
        Spaced(Parsers.Literals.Pattern(SqlWords.IsWordPart).When(static (_, word) => !char.IsAsciiDigit(word.Span[0])))
            .Then(static word => new NameSyntax(word.Place, word.Text));

    public static readonly Parser<NameSyntax> QuotedName =
        Quoted("\"").Then(static name => new NameSyntax(name.Place, name.Text, IsQuoted: true));

    public static readonly Parser<NameSyntax> AnyName = Word.Or(QuotedName);

    public static readonly Parser<Lexeme> QuotedText = Quoted("'");

    // Letters are taken too, so that 12abc is one bad number and not a number and its alias.
    public static readonly Parser<Lexeme> Number = Spaced(Capture(
        Text(".").Else("").And(Parsers.Literals.Pattern(char.IsAsciiDigit)).And(ZeroOrMany(OneOf(
            Capture(One(c => c is 'e' or 'E').And(One(c => c is '+' or '-'))),
            One(c => SqlWords.IsWordPart(c) || c == '.'))))));

    private static readonly Parser<TextSpan> KeywordOrSymbol = OneOf(
        Parsers.Literals.Pattern(SqlWords.IsWordPart, 1, MaxKeywordLength),
        Capture(OneOf([.. LongSymbols.Select(Text)])),
        One(_ => true));

    public static SqlSource Source(ParseContext context) => (SqlSource)context;

    /// <summary>The word or symbol at an offset, for messages.</summary>
    public static string TokenAt(string text, int place) =>
        place < text.Length && SqlWords.IsWordPart(text[place])
            ? string.Concat(text[place..].TakeWhile(SqlWords.IsWordPart))
            : Array.Find(LongSymbols, symbol => text.AsSpan(place).StartsWith(symbol))
                ?? text.Substring(place, Math.Min(1, text.Length - place));

    /// <summary>Any one of these keywords or symbols.</summary>
    public static Parser<Lexeme> Key(params string[] texts) =>
        Spaced(KeywordOrSymbol.When((_, token) => IsAny(token.Span, texts)))
            .Then(static token => token with { Text = token.Text.ToLowerInvariant() });

    public static Parser<Lexeme> Expect(string text) => Key(text).Required($"'{text}'");

    public static Parser<bool> Has(string keyword) => Key(keyword).Then(static _ => true).Else(false);

    public static Parser<T?> OrNull<T>(this Parser<T> parser)
        where T : class => parser.Then<T?>(static value => value).Else((T?)null);

    public static Parser<T> Required<T>(this Parser<T> parser, string what) =>
        parser.Else(context => throw Source(context).Expected(what));

    /// <summary>Fails the whole parse if the parser matches, and otherwise matches nothing.</summary>
    public static Parser<int> Refuse(Parser<Lexeme> start, string feature, string? instead = null) =>
        start.Then<int>((context, token) => throw Source(context).Refusal(token.Place, feature, instead)).Else(0);

    /// <summary>
    /// Counts a level of nesting around a parser that either matches or throws. Every recursion goes through one.
    /// </summary>
    public static Parser<T> Nested<T>(Parser<T> parser) => Here.Then(static (context, _) => Source(context).Enter())
        .SkipAnd(parser).Then(static (context, parsed) => Source(context).Leave(parsed));

    /// <summary>One or more items, each of which either matches or throws.</summary>
    public static Parser<IReadOnlyList<T>> Several<T>(Parser<T> item, string separator = ",") =>
        Here.And(item).And(ZeroOrMany(Key(separator).SkipAnd(item))).Then<IReadOnlyList<T>>(static (context, list) =>
            list.Item3.Count < QueryLimits.MaxListValues
                ? [list.Item2, .. list.Item3]
                : throw Source(context).Error(list.Item1, QueryLimits.ListTooLong().Message));

    private static bool IsAny(ReadOnlySpan<char> token, string[] texts)
    {
        foreach (var text in texts)
        {
            if (System.Text.Ascii.EqualsIgnoreCase(token, text))
            {
                return true;
            }
        }

        return false;
    }

    private static Parser<string> Text(string text) => Parsers.Literals.Text(text);

    private static Parser<TextSpan> One(Func<char, bool> belongs) => Parsers.Literals.Pattern(belongs, 1, 1);

    private static Parser<Lexeme> Spaced(Parser<TextSpan> token) => token.Then(static (context, text) =>
        new Lexeme((Source(context).TokenEnd = Source(context).Place) - text.Length, text.Span.ToString())).AndSkip(Gap);

    /// <summary>Text in quotes, within which the quote is doubled.</summary>
    private static Parser<Lexeme> Quoted(string quote) =>
        Spaced(Capture(Closed(
            Text(quote), OneOf(Parsers.Literals.Pattern(c => c != quote[0]), Capture(Text(quote + quote))), quote, "quote")))
        .Then(token => token with { Text = token.Text[1..^1].Replace(quote + quote, quote, StringComparison.Ordinal) });

    private static Parser<int> Closed(Parser<string> open, Parser<TextSpan> part, string close, string what) =>
        Here.AndSkip(open).AndSkip(ZeroOrMany(part)).And(Text(close).Else("")).Then((context, parsed) =>
            parsed.Item2.Length > 0 ? 0 : throw Source(context).Error(parsed.Item1, $"This {what} is never closed."));
}
