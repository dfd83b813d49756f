using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Tells the parts of a lambda over rows apart: columns, and values that are the same for every row.</summary>
internal sealed class RowLambda(LambdaExpression lambda, TableSchema schema, Func<MemberInfo, int?> columnOf)
{
    public Expression Body => lambda.Body;

    public TableSchema Schema => schema;

    private ParameterExpression Row => lambda.Parameters[0];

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
        : Plain(Evaluate(WithoutSpan(expression)));

    /// <summary>The place in the schema of the column that an expression reads.</summary>
    public int Column(Expression expression) => WithoutSpan(expression) switch
    {
        MemberExpression member when IsRow(member.Expression) =>
            QueryLimits.Comparable(
                schema, columnOf(member.Member) ?? throw Untranslatable(member, "it is not stored in a column.")),
        MemberExpression { Expression: { } held } when held.Type.IsAssignableTo(typeof(Sequence)) => Column(held),
        MemberExpression { Member.Name: nameof(Nullable<>.Value), Expression: { } held }
            when Nullable.GetUnderlyingType(held.Type) is not null =>
            Column(held),
        MethodCallExpression { Method.Name: "get_Item" or nameof(ClusterDb.Row.Get), Arguments: [var name] } call
            when Row.Type == typeof(Row) && call.Object == Row && !UsesRow(name) =>
            ReadAs(call, QueryLimits.Comparable(schema, schema.PositionOf((string?)Evaluate(name) ?? ""))),
        UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked or ExpressionType.TypeAs } cast =>
            cast.Operand.Type == typeof(object) ? ReadAs(cast, Column(cast.Operand))
            : Promotions.KeepsValue(cast.Operand.Type, cast.Type) ? Column(cast.Operand)
            : throw Untranslatable(cast, "this cast can change the value. Compare the column itself."),
        _ => throw Untranslatable(expression, "it is not a column. Compare a column itself with a value."),
    };

    // The interpreter starts much faster than the compiler and exists in every program, but cannot hold a span.
    private static object? Run(Expression expression)
    {
        var hasSpan = Finder.Any(expression, part => part.Type.IsByRefLike);
        return hasSpan && !RuntimeFeature.IsDynamicCodeSupported
            ? throw Untranslatable(expression, "this program cannot compile code that uses a span. Work the value out first.")
            : Expression.Lambda<Func<object?>>(Expression.Convert(expression, typeof(object)))
                .Compile(preferInterpretation: !hasSpan)();
    }

    private int ReadAs(Expression read, int column) =>
        schema.Columns[column] is var stored && Promotions.CanRead(stored.Codec.ClrType, read.Type)
            ? column
            : throw Untranslatable(read, $"column '{stored.Name}' is {stored.TypeName}.");

    // Generic code reaches the row through a cast to its interface or base class.
    private bool IsRow(Expression? expression) =>
        expression == Row
            || (expression is UnaryExpression { NodeType: ExpressionType.Convert, Method: null } cast && cast.Operand == Row);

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
