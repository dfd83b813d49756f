using Parlot.Fluent;
using static ClusterDb.Client.Sql.Parsing.Lexemes;
using static Parlot.Fluent.Parsers;
using Suffix = System.Func<ClusterDb.Client.Sql.Parsing.ExprSyntax, ClusterDb.Client.Sql.Parsing.ExprSyntax>;

namespace ClusterDb.Client.Sql.Parsing;

/// <summary>
/// The one grammar of expressions, for statements, conditions, orders and index terms. Operators bind as in PostgreSQL. From the
/// loosest: or; and; not; is; comparisons, in, between and like; collate; || and bit operators; + and -; *, / and %; signs.
/// </summary>
internal static class ExpressionGrammar
{
    private static readonly Deferred<ExprSyntax> Whole = Deferred<ExprSyntax>();
    private static readonly Deferred<ExprSyntax> Plain = Deferred<ExprSyntax>();

    static ExpressionGrammar()
    {
        Plain.Parser = Values();
        Whole.Parser = Nested(Joined(Joined(Negation(Tests()), "and"), "or"));
    }

    public static Parser<ExprSyntax> Expression => Whole;

    /// <summary>An expression without comparisons or logic, unless those are in parentheses.</summary>
    public static Parser<ExprSyntax> Value => Plain;

    public static Parser<IReadOnlyList<OrderSyntax>> Order(Parser<ExprSyntax> value) => Several(value
        .And(Key("asc", "desc").Then(static way => way.Text == "desc").Else(false))
        .And(Key("nulls").SkipAnd(Key("first", "last").Required("'first' or 'last'"))
            .Then<bool?>(static place => place.Text == "first").Else((bool?)null))
        .Then(static term => new OrderSyntax(term.Item1, term.Item2, term.Item3)));

    private static Parser<ExprSyntax> Values()
    {
        var operand = new OperandGrammar(Whole, Plain).Build();
        var signed = Recursive<ExprSyntax>(self => Key("-", "+").And(Nested(self))
            .Then<ExprSyntax>(static sign => new OperatorSyntax(sign.Item1.Place, sign.Item1.Text, sign.Item2)).Or(operand));

        // In PostgreSQL ^ is a power, so statements refuse it. The text of an index has it for C#'s exclusive or.
        var bitwise = Key("||", "&", "|", "<<", ">>").Or(Key("^").When(static (context, _) => !Source(context).IsStatement));
        return Binary(Binary(Binary(signed, Key("*", "/", "%")), Key("+", "-")), bitwise)
            .And(Key("collate").SkipAnd(AnyName.Required("the name of a collation")).OrNull())
            .Then(static value => value.Item2 is null ? value.Item1 : new CollateSyntax(value.Item1, value.Item2));
    }

    private static Parser<ExprSyntax> Binary(Parser<ExprSyntax> operand, Parser<Lexeme> symbol) => OperandGrammar.Chain(
        operand,
        symbol.And(operand).Then<Suffix>(static op => left => new OperatorSyntax(op.Item1.Place, op.Item1.Text, left, op.Item2)));

    private static Parser<ExprSyntax> Tests()
    {
        var comparison = Key("=", "==", "!=", "<>", "<", "<=", ">", ">=").And(One(Plain));
        var list = Key("(").SkipAnd(Key(")").Then<ExprSyntax[]>(static _ => []).Or(
            Nested(Several(Plain)).AndSkip(Key(")").Required("',' or ')'")).Then<ExprSyntax[]>(static items => [.. items])));
        var symmetric = Key("symmetric").When(static (context, _) => Source(context).IsStatement);
        var named = OneOf(
            Key("between").AndSkip(Refuse(symmetric, "'symmetric'"))
                .And(Plain.AndSkip(Expect("and")).And(Plain).Then<ExprSyntax[]>(static range => [range.Item1, range.Item2])),
            Key("in").And(list.Or(Plain.Then<ExprSyntax[]>(static items => [new CallSyntax(items.Place, "any", items)]))),
            Key("like", "ilike").And(Plain.And(Key("escape").SkipAnd(Plain).OrNull())
                .Then<ExprSyntax[]>(static like => like.Item2 is null ? [like.Item1] : [like.Item1, like.Item2])),
            Key("starts").AndSkip(Expect("with")).And(One(Plain)));
        var negated = Key("not").SkipAnd(named.Required("'between', 'in', 'like' or 'starts with'"));
        var test = OneOf(Test(comparison, isNegated: false), Test(named, isNegated: false), Test(negated, isNegated: true));

        var kind = OneOf(
            Key("null", "nan", "true", "false").And(Always<ExprSyntax[]>([])),
            Key("distinct").AndSkip(Expect("from")).And(One(Plain)))
            .Required("'null', 'nan', 'true', 'false' or 'distinct from'");
        var isTest = Key("is").SkipAnd(Test(Key("not").SkipAnd(kind), isNegated: true).Or(Test(kind, isNegated: false)));

        // Databases disagree on what a = b < c means, so one comparison cannot follow another.
        return OperandGrammar.Chain(
            Plain.And(test.OrNull()).Then(static parts => parts.Item2?.Invoke(parts.Item1) ?? parts.Item1), isTest);
    }

    private static Parser<ExprSyntax[]> One(Parser<ExprSyntax> operand) => operand.Then<ExprSyntax[]>(static only => [only]);

    private static Parser<Suffix> Test(Parser<(Lexeme Operator, ExprSyntax[] Operands)> test, bool isNegated) =>
        test.Then<Suffix>(parts => subject =>
            new TestSyntax(parts.Operator.Place, parts.Operator.Text, isNegated, [subject, .. parts.Operands]));

    private static Deferred<ExprSyntax> Negation(Parser<ExprSyntax> test) => Recursive<ExprSyntax>(self => Key("not")
        .And(Nested(self)).Then<ExprSyntax>(static not => new LogicSyntax(not.Item1.Place, "not", not.Item2)).Or(test));

    private static Parser<ExprSyntax> Joined(Parser<ExprSyntax> part, string word) => Several(part, word)
        .Then(parts => parts is [var only] ? only : new LogicSyntax(parts[0].Place, word, [.. parts]));
}
