namespace ClusterDb.Model.Expressions;

/// <summary>Holds for the rows whose value is in a set. <see cref="Condition.In"/> makes one.</summary>
internal sealed class InSet(Expr subject, KeySet values) : Condition(HashOf(values), subject)
{
    public Expr Subject => Children[0];

    public KeySet Values => values;

    public override IEnumerable<InSet> Leaves => [this];

    public override string Name => $"{Subject} matches";

    public override Condition Not() => new InSet(Subject, values.Complement());

    public override Expr With(Expr[] children) => In(children[0], values);

    protected override bool HasDetailsOf(Expr other) => values.SetEquals(((InSet)other).Values);

    // Joining conditions groups equal ones, which would take quadratic time if all tests of one subject had one hash.
    private static int HashOf(KeySet values) => values.Ranges.Aggregate(0, static (hash, range) => HashCode.Combine(
        hash, KeyComparer.Instance.GetHashCode(range.From.Span), KeyComparer.Instance.GetHashCode(range.To.Span)));
}
