namespace ClusterDb.Model.Expressions;

/// <summary>One of two values. Each is worked out only for the rows that take it.</summary>
internal sealed class Conditional : Expr
{
    private Conditional(Condition test, Expr then, Expr otherwise)
        : base(then.Codec, 0, test, then, otherwise)
    {
    }

    public Condition Test => (Condition)Children[0];

    public Expr Then => Children[1];

    public Expr Otherwise => Children[2];

    public override string Name =>
        Otherwise is Constant { Stored: null } ? $"{Then} if {Test}" : $"({Then} if {Test} else {Otherwise})";

    public override Column Column => (Then is Constant ? Otherwise : Then).Column with { Name = Name };

    public static Expr Of(Condition test, Expr then, Expr otherwise)
    {
        (then, otherwise) = Coercion.Unify(then, otherwise);
        var known = test == Condition.True ? then : test == Condition.False ? otherwise : null;

        // A null of a nested type cannot be encoded with its type, which it takes from the other branch.
        return known is null or Constant { Codec: NestedCodec } ? new Conditional(test, then, otherwise) : known;
    }

    public static Expr Coalesce(Expr value, Expr ifNull) => Of(Condition.IsNull(value), ifNull, value);

    public override Expr With(Expr[] children) => Of(Condition.Holds(children[0]), children[1], children[2]);

    protected override bool HasDetailsOf(Expr other) => true;
}
