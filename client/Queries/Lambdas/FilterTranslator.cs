using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Turns a predicate into a <see cref="Filter"/>. Whatever does not use the row is run here and now.</summary>
internal sealed class FilterTranslator(RowLambda lambda, OperandFinder operands)
{
    private readonly CallTranslator _calls = new(lambda, operands);

    public Filter Translate() => Translate(lambda.Body, depth: 0);

    private static bool? IsAnd(Expression expression) => expression switch
    {
        BinaryExpression { Method: null, NodeType: ExpressionType.AndAlso or ExpressionType.And } => true,
        BinaryExpression { Method: null, NodeType: ExpressionType.OrElse or ExpressionType.Or } => false,
        _ => null,
    };

    private static Comparison? ComparisonOf(ExpressionType type, bool mirrored) => type switch
    {
        ExpressionType.Equal => Comparison.Equal,
        ExpressionType.NotEqual => Comparison.NotEqual,
        ExpressionType.LessThan => mirrored ? Comparison.Greater : Comparison.Less,
        ExpressionType.LessThanOrEqual => mirrored ? Comparison.GreaterOrEqual : Comparison.LessOrEqual,
        ExpressionType.GreaterThan => mirrored ? Comparison.Less : Comparison.Greater,
        ExpressionType.GreaterThanOrEqual => mirrored ? Comparison.LessOrEqual : Comparison.GreaterOrEqual,
        _ => null,
    };

    private Filter Translate(Expression test, int depth)
    {
        if (depth > QueryLimits.MaxDepth)
        {
            throw QueryLimits.TooDeep();
        }

        if (IsAnd(test) is { } isAnd)
        {
            return Chain(test, isAnd, depth);
        }

        return test switch
        {
            UnaryExpression { NodeType: ExpressionType.Not, Method: null } not => Translate(not.Operand, depth + 1).Not(),
            _ when !lambda.UsesRow(test) => RowLambda.Evaluate(test) is true ? Filter.True : Filter.False,
            ConditionalExpression choice when !lambda.UsesRow(choice.Test) =>
                Translate(RowLambda.Evaluate(choice.Test) is true ? choice.IfTrue : choice.IfFalse, depth + 1),
            BinaryExpression binary when ComparisonOf(binary.NodeType, mirrored: false) is not null => Compare(binary),
            MemberExpression { Member.Name: nameof(Nullable<>.HasValue), Expression: { } held }
                when Nullable.GetUnderlyingType(held.Type) is not null =>
                Compare(held, Comparison.NotEqual, null),
            TypeBinaryExpression { NodeType: ExpressionType.TypeIs } type => operands.OfType(type),
            MethodCallExpression call when call.Method.DeclaringType != typeof(Row) => _calls.Translate(call),
            _ => Compare(test, Comparison.Equal, true),
        };
    }

    /// <summary>
    /// Reads a run of one operator without recursion, and stops as C# would: <c>x != null &amp;&amp; a.Id == x.Id</c>.
    /// </summary>
    private Filter Chain(Expression chain, bool isAnd, int depth)
    {
        List<Filter> parts = [];
        Stack<Expression> waiting = new([chain]);
        while (parts.LastOrDefault() != (isAnd ? Filter.False : Filter.True) && waiting.TryPop(out var next))
        {
            if (IsAnd(next) == isAnd)
            {
                waiting.Push(((BinaryExpression)next).Right);
                waiting.Push(((BinaryExpression)next).Left);
            }
            else
            {
                parts.Add(parts.Count < QueryLimits.MaxListValues ? Translate(next, depth + 1) : throw QueryLimits.ListTooLong());
            }
        }

        return Filter.Join(isAnd, parts);
    }

    private Filter Compare(BinaryExpression binary)
    {
        var mirrored = !lambda.UsesRow(binary.Left);
        var (subject, other) = mirrored ? (binary.Right, binary.Left) : (binary.Left, binary.Right);
        if (subject is not MethodCallExpression { Method.Name: "CompareTo" or "Compare" or "CompareOrdinal" } call)
        {
            return Compare(subject, ComparisonOf(binary.NodeType, mirrored)!.Value, lambda.Value(other));
        }

        var (column, value, swapped) = _calls.Operands(call);
        if (lambda.Value(other) is not 0 || value is null or double.NaN or float.NaN)
        {
            throw RowLambda.Untranslatable(binary, "compare with a value other than null or NaN, and the result with 0.");
        }

        operands.Find(column).Ordered();

        // Unlike the operators, these methods put null and NaN before everything.
        var comparison = ComparisonOf(binary.NodeType, mirrored ^ swapped)!.Value;
        return comparison is Comparison.Less or Comparison.LessOrEqual
            ? Compare(column, comparison == Comparison.Less ? Comparison.GreaterOrEqual : Comparison.Greater, value).Not()
            : Compare(column, comparison, value);
    }

    private Filter Compare(Expression column, Comparison comparison, object? value) =>
        _calls.Test(column, (operand, stored) => ValueSets.Compare(stored, comparison, operand.ToStored(value, comparison)));
}
