using System.Linq.Expressions;
using System.Security.Cryptography;

namespace ClusterDb.Client.Queries.Terms;

/// <summary>What a part of a lambda stands for: a value on the node, a row, an object made of such, and so on.</summary>
internal abstract record Term
{
    /// <summary>The same term with each of its expressions replaced, as when it passes into a group or a further stage.</summary>
    public abstract Term Map(Func<Expr, Expr> replace);

    public virtual Condition IsNull() => Condition.False;

    /// <summary>The refusal for using it where a node needs one value.</summary>
    public virtual Exception NotAValue() =>
        Untranslatable.Because("it is a whole object, where one value is needed. Name a member.");
}

/// <summary>A part that does not depend on the row. It is run in this process, when its value is first needed.</summary>
internal sealed record LocalTerm(Expression Source) : Term
{
    private bool _isKnown;

    public object? Value
    {
        get
        {
            (field, _isKnown) = (_isKnown ? field : LocalValues.Evaluate(Source), true);
            return field;
        }
    }

    /// <summary>Whether it only reads a constant or a variable. Other code may make a new object each time.</summary>
    public bool IsVariable => LocalValues.IsVariable(Source);

    /// <summary>Whether it may give another value for each row, as a random number or the user's own code may.</summary>
    public bool MayVary => LocalValues.Contains(Source, part => part switch
    {
        MethodCallExpression { Method.DeclaringType: { } type } => type.IsOfFramework()
            ? type == typeof(Random) || type == typeof(Guid) || type == typeof(RandomNumberGenerator)
            : type != typeof(TextSearch),
        _ => part is InvocationExpression,
    });

    public static LocalTerm Of(object? value) => new(Expression.Constant(value));

    public override Term Map(Func<Expr, Expr> replace) => this;

    public override Condition IsNull() => Value is null ? Condition.True : Condition.False;
}

/// <summary>An object that a lambda makes, such as <c>new { o.Id, c.Name }</c>. The node sees only its parts.</summary>
/// <param name="Creation">A constructor call, perhaps with an initializer.</param>
/// <param name="Parts">The constructor's arguments, and then the values that the initializer assigns.</param>
internal sealed record ObjectTerm(Expression Creation, Term[] Parts) : Term
{
    public override Term Map(Func<Expr, Expr> replace) =>
        this with { Parts = Array.ConvertAll(Parts, part => part.Map(replace)) };
}

/// <summary>An element of a dictionary.</summary>
internal sealed record PairTerm(Term Key, Term Value) : Term
{
    public override Term Map(Func<Expr, Expr> replace) => new PairTerm(Key.Map(replace), Value.Map(replace));
}

/// <summary>Code that a node cannot run. It can still be part of a result, and then runs in this process for each row.</summary>
/// <param name="Code">Takes the values of the inputs.</param>
/// <param name="Inputs">What it needs from the node.</param>
/// <param name="Reason">Why a node cannot run it.</param>
internal sealed record ClientTerm(Expression<Func<object?[], object?>> Code, Term[] Inputs, ClusterDbException Reason) : Term
{
    public override Term Map(Func<Expr, Expr> replace) =>
        this with { Inputs = Array.ConvertAll(Inputs, input => input.Map(replace)) };

    public override Condition IsNull() => throw Reason;

    public override Exception NotAValue() => Reason;
}

/// <summary>A group, or the rows that a group join finds for one row.</summary>
/// <param name="Key">Null for a group join.</param>
/// <param name="Element">A member of the group, in terms of the stage that does the grouping.</param>
/// <param name="Filter">Which rows of that stage count as members.</param>
/// <param name="Export">Brings an aggregate of that stage to the current one. Null while they are the same.</param>
internal sealed record GroupTerm(Term? Key, Term Element, Condition Filter, Func<Expr, Expr>? Export = null) : Term
{
    public override Term Map(Func<Expr, Expr> replace) =>
        this with { Key = Key?.Map(replace), Export = value => replace(Export?.Invoke(value) ?? value) };

    public override Exception NotAValue() => Untranslatable.Because(
        "the rows of a group stay on the node. Select the group's Key and aggregates, such as Count() or Sum().");
}

/// <summary>The rows of a group join that a later <c>SelectMany</c> will turn into an ordinary join.</summary>
/// <param name="OuterKey">The key of the rows so far.</param>
/// <param name="Inner">The query to join.</param>
/// <param name="InnerKey">Gives the key of its rows.</param>
internal sealed record PendingJoinTerm(Term OuterKey, QueryDefinition Inner, LambdaExpression InnerKey) : Term
{
    public override Term Map(Func<Expr, Expr> replace) => this with { OuterKey = OuterKey.Map(replace) };

    public override Exception NotAValue() =>
        Untranslatable.Because("in a query with a second 'from', the rows of 'join … into' can be used only in that 'from'.");
}
