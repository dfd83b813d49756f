using System.Collections;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// C# turns <c>array.Contains(1)</c> and <c>array.SequenceEqual(other)</c> into calls on spans, which the expression
/// interpreter cannot hold. This puts calls on the arrays themselves in their place.
/// </summary>
internal sealed class SpanCalls : ExpressionVisitor
{
    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        // The third argument is a comparer, which the compiler fills in with null.
        if (node.Method.DeclaringType != typeof(MemoryExtensions)
            || node.Arguments is not ([_, _] or [_, _, ConstantExpression { Value: null }]))
        {
            return base.VisitMethodCall(node);
        }

        var (left, right) = (LocalValues.WithoutSpan(node.Arguments[0]), LocalValues.WithoutSpan(node.Arguments[1]));
        Func<IList?, object?, bool>? method = node.Method.Name switch
        {
            nameof(MemoryExtensions.Contains) when left.Type.IsArray && !node.Arguments[1].Type.IsByRefLike => Contains,
            nameof(MemoryExtensions.SequenceEqual) when left.Type.IsArray && right.Type.IsArray => SequenceEqual,
            _ => null,
        };
        return method is null
            ? base.VisitMethodCall(node)
            : Expression.Call(method.Method, Visit(left), Expression.Convert(Visit(right), typeof(object)));
    }

    // As a span, a null array is empty.
    private static bool Contains(IList? array, object? item) => array?.Contains(item) == true;

    private static bool SequenceEqual(IList? array, object? other) =>
        (array?.Cast<object?>() ?? []).SequenceEqual(((IList?)other)?.Cast<object?>() ?? []);
}
