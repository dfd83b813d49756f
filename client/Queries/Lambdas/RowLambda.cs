using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Tells the parts of a lambda over rows apart: columns, and values that are the same for every row.</summary>
internal sealed class RowLambda(LambdaExpression lambda)
{
    public Expression Body => lambda.Body;

    public ParameterExpression Row => lambda.Parameters[0];

    /// <summary>Runs a part that does not use the row.</summary>
    public static object? Evaluate(Expression expression) => expression switch
    {
        ConstantExpression constant => constant.Value,
        MemberExpression { Member: FieldInfo field, Expression: ConstantExpression { Value: { } closure } } =>
            field.GetValue(closure),
        UnaryExpression { NodeType: ExpressionType.Convert } lift
            when Nullable.GetUnderlyingType(lift.Type) == lift.Operand.Type =>
            Evaluate(lift.Operand),
        _ => Run(new SpanCalls().Visit(expression)),
    };

    /// <summary>The array behind the span that the compiler makes for <c>Contains</c> and the like.</summary>
    public static Expression WithoutSpan(Expression expression) => expression switch
    {
        MethodCallExpression { Type.IsByRefLike: true, Method.Name: "op_Implicit", Arguments: [var inner] } => WithoutSpan(inner),
        UnaryExpression { Type.IsByRefLike: true, NodeType: ExpressionType.Convert } cast => WithoutSpan(cast.Operand),
        _ => expression,
    };

    /// <summary>A value as a column would hold it.</summary>
    public static object? Plain(object? value) => value switch
    {
        Enum named => Convert.ChangeType(named, named.GetTypeCode(), provider: null),
        char letter => letter.ToString(),
        _ => value,
    };

    public static ClusterDbException Untranslatable(Expression part, string why)
    {
        var text = new Describer().Visit(part).ToString();
        return new(ErrorCode.UntranslatableQuery, $"A node cannot run '{Excerpt.Of(text)}': {why}");
    }

    public bool UsesRow(Expression expression) => Finder.Any(expression, part => part == Row);

    public object? Value(Expression expression) => UsesRow(expression)
        ? throw Untranslatable(expression, "a column can be compared only with a value that does not depend on the row.")
        : Evaluate(WithoutSpan(expression));

    // The interpreter starts much faster than the compiler and exists in every program, but cannot hold a span.
    private static object? Run(Expression expression)
    {
        var hasSpan = Finder.Any(expression, part => part.Type.IsByRefLike);
        return hasSpan && !RuntimeFeature.IsDynamicCodeSupported
            ? throw Untranslatable(expression, "this program cannot compile code that uses a span. Work the value out first.")
            : Expression.Lambda<Func<object?>>(Expression.Convert(expression, typeof(object)))
                .Compile(preferInterpretation: !hasSpan)();
    }

    private sealed class Finder(Func<Expression, bool> wanted) : ExpressionVisitor
    {
        private bool _found;

        public static bool Any(Expression expression, Func<Expression, bool> wanted)
        {
            var finder = new Finder(wanted);
            finder.Visit(expression);
            return finder._found;
        }

        public override Expression? Visit(Expression? node)
        {
            _found = _found || (node is not null && wanted(node));
            return _found
                ? node
                : RuntimeHelpers.TryEnsureSufficientExecutionStack() ? base.Visit(node) : throw QueryLimits.TooDeep();
        }
    }

    /// <summary>Shows captured variables by name and hides constants, since messages reach logs.</summary>
    private sealed class Describer : ExpressionVisitor
    {
        private int _depth;

        public override Expression Visit(Expression? node)
        {
            var name = node switch
            {
                MemberExpression { Expression: ConstantExpression } captured => captured.Member.Name,
                ConstantExpression => "…",
                null or LambdaExpression or ParameterExpression or NewExpression => null,
                _ => _depth > QueryLimits.MaxDepth ? "…" : null,
            };
            _depth++;
            var shown = name is null ? base.Visit(node)! : Expression.Parameter(node!.Type, name);
            _depth--;
            return shown;
        }
    }
}
