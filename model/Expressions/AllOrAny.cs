namespace ClusterDb.Model.Expressions;

/// <summary>
/// An "and" or an "or". <see cref="Condition.Join"/> makes one. Only <see cref="Condition.True"/> and
/// <see cref="Condition.False"/> have no parts.
/// </summary>
internal sealed class AllOrAny(bool isAnd, Condition[] parts) : Condition(isAnd ? 1 : 2, [.. parts])
{
    public bool IsAnd => isAnd;

    public Condition[] Parts => parts;

    public override IEnumerable<InSet> Leaves => parts.SelectMany(part => part.Leaves);

    public override string Name =>
        parts is [] ? isAnd ? "true" : "false" : $"({string.Join(isAnd ? " and " : " or ", parts.AsEnumerable())})";

    public override Condition Not() => Join(!isAnd, parts.Select(part => part.Not()));

    public override Expr With(Expr[] children) => Join(isAnd, children.Select(Holds));

    protected override bool HasDetailsOf(Expr other) => ((AllOrAny)other).IsAnd == isAnd;
}
