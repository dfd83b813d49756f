using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// Translates what a query selects. A part that a node cannot run becomes a <see cref="ClientTerm"/> over the values that it
/// needs. That is refused only if a later operator wants it on the node.
/// </summary>
internal static class ProjectionTranslator
{
    public static Term Project(LambdaTranslator translator, Expression part)
    {
        try
        {
            return translator.Translate(part);
        }
        catch (ClusterDbException error) when (IsRefusal(error))
        {
            var inputs = new InputFinder(translator);
            var body = Expression.Convert(inputs.Visit(part)!, typeof(object));
            return new ClientTerm(Expression.Lambda<Func<object?[], object?>>(body, inputs.Values), [.. inputs.Terms], error);
        }
    }

    public static Term Create(LambdaTranslator translator, Expression creation)
    {
        var initializer = creation as MemberInitExpression;
        var (made, bindings) = (initializer?.NewExpression ?? (NewExpression)creation, initializer?.Bindings ?? []);
        if (made.Constructor is null || bindings.Any(binding => binding is not MemberAssignment)
            || made.Arguments.Any(argument => argument.Type.IsByRefLike)
            || made.Type.IsValueType && made.Type != made.Type.Bare())
        {
            throw Untranslatable.Because("a node cannot make this object.");
        }

        var parts = made.Arguments.Concat(bindings.Select(binding => ((MemberAssignment)binding).Expression));
        return new ObjectTerm(creation, [.. parts.Select(part => Project(translator, part))]);
    }

    /// <summary>A lambda cannot hold <c>(a, b)</c>, so users write <c>ValueTuple.Create(a, b)</c>.</summary>
    [UnconditionalSuppressMessage(
        "Trimming", "IL2075", Justification = "Without the constructor, the call runs in this process.")]
    public static Term CreateTuple(LambdaTranslator translator, MethodCallExpression call) =>
        call.Type.GetConstructor([.. call.Arguments.Select(argument => argument.Type)]) is { } constructor
            ? Create(translator, Expression.New(constructor, call.Arguments))
            : throw CallTranslator.Unknown();

    private static bool IsRefusal(ClusterDbException error) =>
        error.Code is ErrorCode.UntranslatableQuery or ErrorCode.InvalidQuery;

    /// <summary>Replaces the largest parts that a node can supply with reads of an array of their values.</summary>
    private sealed class InputFinder(LambdaTranslator translator) : ExpressionVisitor
    {
        private readonly HashSet<ParameterExpression> _declared = [];

        public ParameterExpression Values { get; } = Expression.Parameter(typeof(object?[]));

        public List<Term> Terms { get; } = [];

        public override Expression? Visit(Expression? node)
        {
            if (node is null || !translator.UsesRow(node))
            {
                return node;
            }

            if (InputFor(node) is not { } input)
            {
                return RuntimeHelpers.TryEnsureSufficientExecutionStack() ? base.Visit(node) : throw QueryLimits.TooDeep();
            }

            Terms.Add(input);
            return Expression.Convert(Expression.ArrayIndex(Values, Expression.Constant(Terms.Count - 1)), node.Type);
        }

        protected override Expression VisitLambda<T>(Expression<T> node)
        {
            ParameterExpression[] added = [.. node.Parameters.Where(_declared.Add)];
            var visited = base.VisitLambda(node);
            _declared.ExceptWith(added);
            return visited;
        }

        private static bool IsPath(Expression? node) =>
            node is ParameterExpression || (node is MemberExpression member && IsPath(member.Expression));

        private Term? InputFor(Expression node)
        {
            if (node is ParameterExpression)
            {
                return translator.Translate(node);
            }

            if (node.Type.IsByRefLike
                || node is not (MemberExpression or MethodCallExpression or BinaryExpression or TypeBinaryExpression)
                || LocalValues.Contains(node, part => part is ParameterExpression parameter && _declared.Contains(parameter)))
            {
                return null;
            }

            try
            {
                // The code around a calculation may guard it, as in "n == 0 ? Text() : Text(x / n)". A node would not know that.
                var term = translator.Translate(node);
                return IsPath(node) || term is ValueTerm { Value.CanFail: false }
                    || (node is MethodCallExpression call && call.Method.DeclaringType == typeof(Enumerable))
                    ? term
                    : null;
            }
            catch (ClusterDbException error) when (IsRefusal(error))
            {
                return null;
            }
        }
    }
}
