using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Terms;

/// <summary>
/// Says why something cannot be translated. Code that has only terms in hand throws this, and the nearest caller that knows the
/// part of the lambda turns it into the user's error with <see cref="Of(Expression, string)"/>.
/// </summary>
internal sealed class Untranslatable(string why) : Exception(why)
{
    public static Untranslatable Because(string why) => new(why);

    public static ClusterDbException Of(Expression part, string why) => Of(new Describer().Visit(part).ToString(), why);

    public static ClusterDbException Of(string part, string why) =>
        new(ErrorCode.UntranslatableQuery, $"A node cannot run '{Excerpt.Of(part)}': {why}");

    /// <summary>Shows captured variables by name and hides constants, since messages reach logs.</summary>
    private sealed class Describer : ExpressionVisitor
    {
        private const int MaxDepth = 32;

        private int _depth;

        public override Expression Visit(Expression? node)
        {
            var name = node switch
            {
                MemberExpression { Expression: ConstantExpression } captured => captured.Member.Name,

                // Query syntax reaches its variables through objects that the compiler names.
                MemberExpression { Expression: ParameterExpression { Name: ['<' or '$', ..] } } variable => variable.Member.Name,
                MemberExpression { Expression: MemberExpression { Member.Name: ['<' or '$', ..] } } deeper => deeper.Member.Name,
                ConstantExpression => "…",
                null or LambdaExpression or ParameterExpression or NewExpression => null,
                _ => _depth > MaxDepth ? "…" : null,
            };
            _depth++;
            var shown = name is null ? base.Visit(node)! : Expression.Parameter(node!.Type, name);
            _depth--;
            return shown;
        }
    }
}
