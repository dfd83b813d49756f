using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Runs the parts of a lambda that run in this process.</summary>
internal static class LocalValues
{
    /// <summary>Runs a part that does not use the row.</summary>
    public static object? Evaluate(Expression expression) => expression switch
    {
        ConstantExpression constant => constant.Value,
        MemberExpression { Expression: null } read => Read(read.Member, null),
        MemberExpression { Expression: { } owner } read when owner.Type == owner.Type.Bare() && IsVariable(owner)
            && Evaluate(owner) is { } instance => Read(read.Member, instance),
        UnaryExpression { NodeType: ExpressionType.Convert, Method: null } lift
            when lift.Type == typeof(object) || Nullable.GetUnderlyingType(lift.Type) == lift.Operand.Type =>
            Evaluate(lift.Operand),
        _ => Prepare(Expression.Lambda<Func<object?>>(Expression.Convert(expression, typeof(object))), isHot: false)(),
    };

    /// <summary>Whether an expression only reads a constant, a variable or their members.</summary>
    public static bool IsVariable(Expression? expression)
    {
        while (expression is MemberExpression or UnaryExpression { NodeType: ExpressionType.Convert, Method: null })
        {
            expression = expression is MemberExpression member ? member.Expression : ((UnaryExpression)expression).Operand;
        }

        return expression is null or ConstantExpression or DefaultExpression;
    }

    /// <summary>A field or property of a value that is not null.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A member that was trimmed away ends in a refusal.")]
    public static Term Member(LocalTerm owner, string name) =>
        owner.Value!.GetType().GetMember(
            name, MemberTypes.Field | MemberTypes.Property, BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
            is [var member, ..]
            ? LocalTerm.Of(Read(member, owner.Value))
            : throw Untranslatable.Because(
                $"this program cannot read the member {name} of the value given. Compare the members.");

    /// <summary>
    /// Makes a lambda callable. The interpreter starts much faster than the compiler and exists in every program, but runs slower
    /// and cannot hold a span.
    /// </summary>
    public static TDelegate Prepare<TDelegate>(Expression<TDelegate> lambda, bool isHot)
    {
        lambda = (Expression<TDelegate>)new SpanCalls().Visit(lambda);
        var hasSpan = Contains(lambda, part => part.Type.IsByRefLike);
        return hasSpan && !RuntimeFeature.IsDynamicCodeSupported
            ? throw Untranslatable.Of(lambda.Body, "this program cannot compile code that uses a span. Work the value out first.")
            : lambda.Compile(preferInterpretation: !hasSpan && !isHot);
    }

    /// <summary>The array behind the span that the compiler makes for <c>Contains</c> and the like.</summary>
    public static Expression WithoutSpan(Expression expression) => expression switch
    {
        MethodCallExpression { Type.IsByRefLike: true, Method.Name: "op_Implicit", Arguments: [var inner] } => WithoutSpan(inner),
        UnaryExpression { Type.IsByRefLike: true, NodeType: ExpressionType.Convert } cast => WithoutSpan(cast.Operand),
        _ => expression,
    };

    /// <summary>Whether an expression or any of its parts passes a test.</summary>
    public static bool Contains(Expression expression, Func<Expression, bool> wanted)
    {
        var finder = new Finder(wanted);
        finder.Visit(expression);
        return finder.Found;
    }

    /// <summary>A lambda's body for one value of its parameter.</summary>
    public static Expression BodyFor(LambdaExpression lambda, object? argument) =>
        new Substitution(lambda.Parameters[0], Expression.Constant(argument, lambda.Parameters[0].Type)).Visit(lambda.Body);

    private static object? Read(MemberInfo member, object? instance) => member is FieldInfo field
        ? field.GetValue(instance)
        : ((PropertyInfo)member).GetValue(instance, BindingFlags.DoNotWrapExceptions, null, null, null);

    private sealed class Finder(Func<Expression, bool> wanted) : ExpressionVisitor
    {
        public bool Found { get; private set; }

        public override Expression? Visit(Expression? node)
        {
            Found = Found || (node is not null && wanted(node));
            return Found
                ? node
                : RuntimeHelpers.TryEnsureSufficientExecutionStack() ? base.Visit(node) : throw QueryLimits.TooDeep();
        }
    }

    private sealed class Substitution(ParameterExpression parameter, Expression value) : ExpressionVisitor
    {
        protected override Expression VisitParameter(ParameterExpression node) => node == parameter ? value : node;
    }
}
