using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// "And", "or", "not", <c>?:</c> and <c>??</c>. On nullable bools the first three have a third value, which Visual Basic uses for
/// every comparison of nullable values.
/// </summary>
internal static class LogicTranslator
{
    public static bool? IsAnd(Expression expression) => expression switch
    {
        BinaryExpression { Method: null } when expression.Type.Bare() != typeof(bool) => null,
        BinaryExpression { Method: null, NodeType: ExpressionType.AndAlso or ExpressionType.And } => true,
        BinaryExpression { Method: null, NodeType: ExpressionType.OrElse or ExpressionType.Or } => false,
        _ => null,
    };

    /// <summary>Holds where a bool has a value, and so not where it is null.</summary>
    public static Condition Is(Term term, bool value) => term switch
    {
        ValueTerm { Value: Condition condition } => value ? condition : condition.Not(),
        LocalTerm local => value.Equals(local.Value) ? Condition.True : Condition.False,
        _ => TermEquality.Compare(Comparison.Equal, term, LocalTerm.Of(value)),
    };

    /// <summary>
    /// Reads a run of one operator without recursion, and stops as C# would: <c>x != null &amp;&amp; a.Id == x.Id</c>.
    /// </summary>
    public static Term Join(LambdaTranslator translator, Expression chain, bool isAnd)
    {
        List<Term> parts = [];
        List<Condition> deciding = [];
        Stack<Expression> waiting = new([chain]);
        while (deciding.LastOrDefault() != Condition.True && waiting.TryPop(out var next))
        {
            if (IsAnd(next) == isAnd)
            {
                waiting.Push(((BinaryExpression)next).Right);
                waiting.Push(((BinaryExpression)next).Left);
                continue;
            }

            parts.Add(parts.Count < QueryLimits.MaxListValues ? translator.Translate(next) : throw QueryLimits.ListTooLong());
            deciding.Add(Is(parts[^1], !isAnd));
        }

        if (chain.Type == typeof(bool))
        {
            return ValueTerm.Of(Condition.Join(isAnd, parts.Select(part => Is(part, true))));
        }

        var (decided, undecided) = (Condition.Or(deciding), Condition.And(parts.Select(part => Is(part, isAnd))));
        return isAnd ? ValueTerm.Of(undecided, decided) : ValueTerm.Of(decided, undecided);
    }

    public static Term Not(Term operand, Type type) =>
        type == typeof(bool) ? ValueTerm.Of(Is(operand, true).Not()) : ValueTerm.Of(Is(operand, false), Is(operand, true));

    public static Term Choose(LambdaTranslator translator, ConditionalExpression choice)
    {
        var test = translator.Test(choice.Test);
        if (test == Condition.True || test == Condition.False)
        {
            return translator.Translate(test == Condition.True ? choice.IfTrue : choice.IfFalse);
        }

        var (ifTrue, ifFalse) = (translator.Translate(choice.IfTrue), translator.Translate(choice.IfFalse));
        if (choice.Type == typeof(bool) && (ifTrue is LocalTerm || ifFalse is LocalTerm))
        {
            // It is "and" or "or" in other words, which an index can serve.
            var (local, other, takesLocal) = ifTrue is LocalTerm ? (ifTrue, ifFalse, test) : (ifFalse, ifTrue, test.Not());
            return ValueTerm.Of(Is(local, true) == Condition.True
                ? Condition.Or(takesLocal, Is(other, true))
                : Condition.And(takesLocal.Not(), Is(other, true)));
        }

        var (then, otherwise) = Alternatives(ifTrue, ifFalse, choice.Type);
        return otherwise with { Value = Conditional.Of(test, then.Value, otherwise.Value), Tester = null };
    }

    public static Term Coalesce(Term value, Term ifNull, Type type)
    {
        if (value is LocalTerm local)
        {
            return local.Value is null ? ifNull : value;
        }

        var (first, second) = Alternatives(value, ifNull, type);
        return first.OrElse(second.Value);
    }

    /// <summary>Two values that one result is chosen from, in one stored form.</summary>
    private static (ValueTerm, ValueTerm) Alternatives(Term a, Term b, Type type)
    {
        var like = a as ValueTerm ?? b as ValueTerm ?? ValueTerm.From(a is LocalTerm { Value: null } ? b : a);
        var (first, second) = (ValueTerm.From(a, like), ValueTerm.From(b, like));
        StoredValues.RequireSameForm(first, second);
        var mixesTypes = !type.IsValueType && (first.Value.Type != second.Value.Type || first.Shape?.Type != second.Shape?.Type)
            && (first.Shape is not null || first.Value.Type != second.Value.Type);
        return mixesTypes || (like.Value.Codec is NestedCodec && first.Value.Codec != second.Value.Codec)
            ? throw Untranslatable.Because("it chooses between values that are stored as different types.")
            : (first, second);
    }
}
