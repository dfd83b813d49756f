using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// Turns the parts of lambdas into <see cref="Term"/>s. It knows what each parameter stands for, and hands each kind of part to
/// the class that knows it. Whatever uses no parameter is left to run in this process.
/// </summary>
internal sealed class LambdaTranslator
{
    private readonly List<(ParameterExpression Parameter, Term? Term)> _scope = [];
    private readonly Func<Expression, bool> _isParameter;
    private int _depth;

    public LambdaTranslator() => _isParameter = part => part is ParameterExpression parameter && PlaceOf(parameter) >= 0;

    /// <summary>How many collections are being gone through around the part in hand.</summary>
    public int Level { get; set; }

    /// <summary>
    /// Whether a member of a derived class stands for its column alone, as what an update sets does. Otherwise it also stands for
    /// the default that the mapper gives it in rows from before the class had it.
    /// </summary>
    public bool ReadsBareColumns { get; init; }

    public bool UsesRow(Expression expression) => LocalValues.Contains(expression, _isParameter);

    public Term Apply(LambdaExpression lambda, params Term[] arguments) => Within(lambda, arguments, Translate);

    /// <summary>Like <see cref="Apply"/>, but code that a node cannot run is kept to run on the results.</summary>
    public Term Project(LambdaExpression lambda, params Term[] arguments) =>
        Within(lambda, arguments, body => ProjectionTranslator.Project(this, body));

    public Condition Test(LambdaExpression lambda, params Term[] arguments) => Within(lambda, arguments, Test);

    /// <summary>Works on a lambda's body while its parameters stand for the arguments.</summary>
    public T Within<T>(LambdaExpression lambda, Term[] arguments, Func<Expression, T> work)
    {
        var count = _scope.Count;
        try
        {
            for (var at = 0; at < arguments.Length; at++)
            {
                _scope.Add((lambda.Parameters[at], arguments[at]));
            }

            return work(lambda.Body);
        }
        catch (Untranslatable refusal)
        {
            throw Untranslatable.Of(lambda.Body, refusal.Message);
        }
        finally
        {
            _scope.RemoveRange(count, _scope.Count - count);
        }
    }

    /// <summary>Works on lambdas that belong to an earlier stage, where the present parameters mean nothing.</summary>
    public T InEarlierStage<T>(Func<T> work)
    {
        var count = _scope.Count;
        try
        {
            _scope.AddRange(_scope.ConvertAll(each => (each.Parameter, (Term?)null)));
            return work();
        }
        finally
        {
            _scope.RemoveRange(count, _scope.Count - count);
        }
    }

    public Condition Test(Expression test) => LogicTranslator.Is(Translate(test), true);

    /// <summary>A part as the argument of a function.</summary>
    public Expr Argument(Expression part) => ValueTerm.Argument(Translate(part));

    /// <summary>The value of a part that must be the same for every row.</summary>
    public object? Local(Expression part) => Translate(part) is LocalTerm local
        ? local.Value
        : throw Untranslatable.Of(part, "this argument cannot depend on the row.");

    public Term Translate(Expression part)
    {
        try
        {
            QueryLimits.CheckExpression(++_depth, parts: 0);
            return Dispatch(LocalValues.WithoutSpan(part));
        }
        catch (Untranslatable refusal)
        {
            throw Untranslatable.Of(part, refusal.Message);
        }
        finally
        {
            _depth--;
        }
    }

    private int PlaceOf(ParameterExpression parameter)
    {
        var at = _scope.Count - 1;
        while (at >= 0 && _scope[at].Parameter != parameter)
        {
            at--;
        }

        return at;
    }

    private Term Dispatch(Expression part) => part switch
    {
        // A chain of thousands of "or" is read without recursion, so nothing may walk it first.
        BinaryExpression chain when LogicTranslator.IsAnd(chain) is { } isAnd => LogicTranslator.Join(this, chain, isAnd),
        _ when !UsesRow(part) => new LocalTerm(part),
        ParameterExpression parameter => _scope[PlaceOf(parameter)].Term ?? throw Untranslatable.Because(
            "after a join or a limit, an aggregate of a group can use only the group's own rows. Select the aggregate first."),
        MemberExpression member => MemberTranslator.Translate(this, member),
        BinaryExpression binary when ComparisonTranslator.KindOf(binary) is { } comparison =>
            ComparisonTranslator.Translate(this, binary, comparison),
        BinaryExpression binary => OperatorTranslator.Translate(this, binary),
        UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked or ExpressionType.TypeAs } cast =>
            CastTranslator.Translate(this, cast),
        UnaryExpression unary => OperatorTranslator.Translate(this, unary),
        ConditionalExpression choice => LogicTranslator.Choose(this, choice),
        TypeBinaryExpression { NodeType: ExpressionType.TypeIs } test =>
            ValueTerm.Of(CastTranslator.IsOf(Translate(test.Expression), test.TypeOperand)),
        MethodCallExpression call => CallTranslator.Translate(this, call),
        NewExpression made when TimeTranslator.IsTime(made.Type) => TimeTranslator.Create(this, made),
        NewExpression or MemberInitExpression => ProjectionTranslator.Create(this, part),

        // F# spells "let" so, and predicate builders combine lambdas so.
        InvocationExpression call when LambdaOf(call.Expression) is { } lambda =>
            Apply(lambda, [.. call.Arguments.Select(Translate)]),
        _ => throw Untranslatable.Because("a node runs no code of yours."),
    };

    /// <summary>The lambda that an argument is, or null if it is a delegate whose code cannot be seen.</summary>
    public static LambdaExpression? LambdaOf(Expression argument) =>
        argument is UnaryExpression { NodeType: ExpressionType.Quote or ExpressionType.Convert } wrapped
            ? LambdaOf(wrapped.Operand)
            : argument as LambdaExpression;
}
