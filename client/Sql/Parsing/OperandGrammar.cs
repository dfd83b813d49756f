using Parlot.Fluent;
using static ClusterDb.Client.Sql.Parsing.Lexemes;
using static Parlot.Fluent.Parsers;
using Suffix = System.Func<ClusterDb.Client.Sql.Parsing.ExprSyntax, ClusterDb.Client.Sql.Parsing.ExprSyntax>;

namespace ClusterDb.Client.Sql.Parsing;

/// <summary>What operators combine: literals, names, calls, <c>case</c> and parentheses, with their members and casts.</summary>
/// <param name="expression">A whole expression.</param>
/// <param name="value">An expression without comparisons or logic.</param>
internal sealed class OperandGrammar(Parser<ExprSyntax> expression, Parser<ExprSyntax> value)
{
    private static readonly Parser<ExprSyntax> QuotedValue =
        QuotedText.Then<ExprSyntax>(static text => new LiteralSyntax(text.Place, text.Text));

    private static readonly Parser<NameSyntax> TypeName = Word.Required("a type").AndSkip(Has("precision"))
        .AndSkip(Refuse(Key("("), "A type with a length or a precision", "Use round or substr."));

    private static readonly Parser<ExprSyntax> Parameter = Key("?").Then<ExprSyntax>(static (context, mark) =>
    {
        Source(context).ParameterPlaces.Add(mark.Place);
        return new ParameterSyntax(mark.Place);
    });

    /// <summary>An operand followed by any number of suffixes, each of which applies to all that is before it.</summary>
    public static Parser<ExprSyntax> Chain(Parser<ExprSyntax> operand, Parser<Suffix> suffix) => operand.And(ZeroOrMany(suffix))
        .Then(static chain => chain.Item2.Aggregate(chain.Item1, static (left, apply) => apply(left)));

    public Parser<ExprSyntax> Build()
    {
        var number = Number.Then<ExprSyntax>(static number => new LiteralSyntax(number.Place, new NumberText(number.Text)));
        var grouped = Key("(").SkipAnd(expression).AndSkip(Refuse(Key(","), "A row of several values"))
            .AndSkip(Key(")").Required("'and', 'or' or ')'"));
        var name = AnyName.When(static (context, name) => IsName(context, name)).Then<ExprSyntax>(static name => name);
        var primary = OneOf(number, QuotedValue, Parameter, grouped, Case(), Special(), TypedLiteral(), Call(), name);
        return Chain(primary.Required("a column's name or a value"), Suffixes());
    }

    private static bool IsName(ParseContext context, NameSyntax name) =>
        name.IsQuoted || !Source(context).IsStatement || !SqlWords.Reserved.Contains(name.Text)
        || name.Is("null") || name.Is("true") || name.Is("false");

    private static Parser<ExprSyntax> TypedLiteral()
    {
        var bytes = Key("x").And(QuotedText).When(static (_, hex) => hex.Item2.Place == hex.Item1.Place + 1)
            .Then<ExprSyntax>(static (context, hex) => hex.Item2.Text.Length % 2 == 0 && hex.Item2.Text.All(char.IsAsciiHexDigit)
                ? new LiteralSyntax(hex.Item1.Place, Convert.FromHexString(hex.Item2.Text))
                : throw Source(context).Error(hex.Item1.Place, "Bytes are written as pairs of hexadecimal digits."));
        var interval = Key("interval").And(QuotedText)
            .And(Key("year", "month", "week", "day", "hour", "minute", "second").Else(new Lexeme(0, "")))
            .Then<ExprSyntax>(static parts => new CastSyntax(
                parts.Item1.Place,
                new LiteralSyntax(parts.Item2.Place, $"{parts.Item2.Text} {parts.Item3.Text}".Trim()),
                new(parts.Item1.Place, "interval")));
        var typed = Word.When(static (_, type) => SqlTypes.Find(type) is not null).And(QuotedValue)
            .Then<ExprSyntax>(static parts => new CastSyntax(parts.Item1.Place, parts.Item2, parts.Item1));

        // Without this, the first word of E'a\n' or N'a' would be taken for a column.
        var prefixed = Key("e", "n", "b").And(QuotedText).When(static (_, text) => text.Item2.Place == text.Item1.Place + 1)
            .Then<ExprSyntax>(static (context, text) => throw Source(context).Refusal(text.Item1.Place, "Text with a prefix"));
        return OneOf(bytes, interval, typed, prefixed);
    }

    private Parser<Suffix> Suffixes()
    {
        var member = Key(".").SkipAnd(OneOf(
            AnyName.Then<Suffix>(static name => owner => new MemberSyntax(owner, name)),
            Key("*").Then<Suffix>(static _ => owner => new StarSyntax(owner.Place, owner))).Required("a name"));
        var each = Key("[").AndSkip(Key("]")).Then<Suffix>(static open => owner => new OperatorSyntax(open.Place, "[]", owner));
        var element = Key("[").And(expression).AndSkip(Expect("]"))
            .Then<Suffix>(static at => owner => new OperatorSyntax(at.Item1.Place, "[]", owner, at.Item2));
        var step = OneOf(
            QuotedValue, Parameter, Number.Then<ExprSyntax>(static at => new LiteralSyntax(at.Place, new NumberText(at.Text))));
        var json = Key("->", "->>").And(step.Required("a member's name in single quotes, or a number"))
            .Then<Suffix>(static at => owner => new OperatorSyntax(at.Item1.Place, at.Item1.Text, owner, at.Item2));
        var cast = Key("::").And(TypeName).Then<Suffix>(static to => owner => new CastSyntax(to.Item1.Place, owner, to.Item2));
        return OneOf(member, each, element, json, cast);
    }

    private Parser<ExprSyntax> Case()
    {
        // Outside statements no word is reserved, so a column or an enum's value may be called "case".
        var followsName = Key(
            "=", "==", "!=", "<>", "<", "<=", ">", ">=", ")", ",", ".", "[", "and", "or", "not", "is", "in", "between", "starts",
            "asc", "desc").Then(static token => token.Place).Or(End).When(static (context, _) => !Source(context).IsStatement);
        var branch = Key("when").SkipAnd(expression).AndSkip(Expect("then")).And(expression);
        return Key("case").AndSkip(Not(followsName))
            .And(Not(Key("when")).SkipAnd(expression).OrNull())
            .And(OneOrMany(branch).Required("'when'"))
            .And(Key("else").SkipAnd(expression).OrNull())
            .AndSkip(Key("end").Required("'when', 'else' or 'end'"))
            .Then<ExprSyntax>(static parts => new CaseSyntax(parts.Item1.Place, parts.Item2, parts.Item3, parts.Item4));
    }

    /// <summary>The calls that have keywords among their arguments.</summary>
    private Parser<ExprSyntax> Special()
    {
        var cast = Key("cast").AndSkip(Key("(")).And(expression).AndSkip(Expect("as")).And(TypeName)
            .Then<ExprSyntax>(static cast => new CastSyntax(cast.Item1.Place, cast.Item2, cast.Item3));
        var extract =
            Key("extract").AndSkip(Key("(")).And(Word.Required("a unit of time")).AndSkip(Expect("from")).And(expression)
            .Then<ExprSyntax>(static parts => new CallSyntax(
                parts.Item1.Place, "date_part", new LiteralSyntax(parts.Item2.Place, parts.Item2.Text), parts.Item3));
        var position = Key("position").AndSkip(Key("(")).And(Nested(value)).AndSkip(Expect("in")).And(expression)
            .Then<ExprSyntax>(static parts => new CallSyntax(parts.Item1.Place, "instr", parts.Item3, parts.Item2));
        return OneOf(cast, extract, position).AndSkip(Expect(")"));
    }

    private Parser<ExprSyntax> Call()
    {
        var fromAndFor = Key("from").SkipAnd(expression).And(Key("for").SkipAnd(expression).OrNull())
            .Then<ExprSyntax[]>(static range => range.Item2 is null ? [range.Item1] : [range.Item1, range.Item2]);
        var arguments = OneOf(
            Key("*").Then<IReadOnlyList<ExprSyntax>>(static star => [new StarSyntax(star.Place, Table: null)]),
            Not(Key(")")).SkipAnd(Several(expression)),
            Always<IReadOnlyList<ExprSyntax>>([]));
        var substring = Key("substring").AndSkip(Key("(")).And(Several(expression)).And(fromAndFor.Else([])).AndSkip(Expect(")"))
            .Then<ExprSyntax>(static call => new CallSyntax(call.Item1.Place, "substr", [.. call.Item2, .. call.Item3]));
        var filter = Key("filter").SkipAnd(Key("(")).SkipAnd(Expect("where")).SkipAnd(expression).AndSkip(Expect(")"));
        var isDistinct = Key("distinct").Then(static _ => true)
            .Or(Key("all").AndSkip(Not(Key("(", ")", ","))).Then(static _ => false)).Else(false);
        return substring.Or(Word.When(static (context, name) => IsName(context, name) || name.Is("all")).AndSkip(Key("("))
            .And(isDistinct).And(arguments).AndSkip(Refuse(Key("order"), "An order within a call"))
            .AndSkip(Key(")").Required("',' or ')'")).And(filter.OrNull())
            .Then<ExprSyntax>(static call => new CallSyntax(call.Item1.Place, call.Item1.Text.ToLowerInvariant(), [.. call.Item3])
            {
                IsDistinct = call.Item2,
                Filter = call.Item4,
            }));
    }
}
