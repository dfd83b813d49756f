namespace ClusterDb.Model.Expressions;

/// <summary>Holds for the rows whose value is in a set. <see cref="Condition.In"/> makes one.</summary>
internal sealed class InSet(Expr subject, KeySet values) : Condition(values.Bytes.GetHashCode(), subject)
{
    public Expr Subject => Children[0];

    public KeySet Values => values;

    public override IEnumerable<InSet> Leaves => [this];

    public override string Name => $"{Subject} matches";

    public override Condition Not() => new InSet(Subject, values.Complement());

    public override Expr With(Expr[] children) => In(children[0], values);

    protected override bool HasDetailsOf(Expr other) => values.SetEquals(((InSet)other).Values);
}
