namespace ClusterDb.Client.Sql.Translation;

/// <summary>
/// A test with SQL's three outcomes, as the two conditions under which it is true and false. Where neither holds it is unknown.
/// "not" only exchanges the two, and a filter builds only one of them, so nested logic stays as large as its text.
/// </summary>
internal sealed class Truth
{
    private static readonly Constant Null = Constant.Null(ValueCodec.For(ColumnType.Bool));

    private readonly Lazy<Condition> _isTrue;
    private readonly Lazy<Condition> _isFalse;

    // Null if it is never unknown, so that the condition for true is its value.
    private readonly Lazy<Expr>? _value;

    private Truth(Func<Condition> isTrue, Func<Condition> isFalse, Func<Expr>? value) =>
        (_isTrue, _isFalse, _value) = (new(isTrue), new(isFalse), value is null ? null : new(value));

    public static Truth Unknown => new(() => Condition.False, () => Condition.False, () => Null);

    public Condition IsTrue => _isTrue.Value;

    public Condition IsFalse => _isFalse.Value;

    /// <summary>The outcome as a bool, which is null for unknown.</summary>
    public Expr Value => _value is null ? IsTrue : _value.Value;

    /// <summary>The truth of a bool. That of a <see cref="Condition"/> is never unknown.</summary>
    public static Truth Of(Expr value)
    {
        var holds = Condition.Holds(value);
        return value is Condition ? new(() => holds, holds.Not, value: null)
            : value is Constant { Stored: null } ? Unknown
            : new(() => holds, () => Condition.CompareWithValue(Comparison.Equal, value, false), () => value);
    }

    /// <summary>A test that is unknown where an operand is null.</summary>
    public static Truth UnlessNull(Condition holds, params Expr[] operands)
    {
        var known = Condition.And(operands.Select(NotNull));

        // Of all tests only a set of values can hold for null, as that of "a <> 1" does.
        var isTrue = holds == Condition.True || (holds is InSet test && test.Values.Contains(ValueSets.Null.From.Span))
            ? Condition.And(known, holds)
            : holds;
        return new(() => isTrue, () => Condition.And(known, holds.Not()), () => Conditional.Of(known, holds, Null));
    }

    public static Truth Of(Condition isTrue, Func<Condition> isFalse) =>
        new(() => isTrue, isFalse, () => Spell(isTrue, isFalse()));

    /// <summary>Whether two expressions are equal. It is true under the form of test by which a node joins tables.</summary>
    public static Truth Equal(Expr left, Expr right)
    {
        var equal = Of(Comparisons.EqualUnlessNull.Call(left, right));
        return new(
            () =>
                Condition.And(Condition.Compare(Comparison.Equal, left, right), NotNull(left.Size <= right.Size ? left : right)),
            () => equal.IsFalse,
            () => equal.Value);
    }

    public static Truth Join(bool isAnd, params Truth[] parts)
    {
        return parts is [var only]
            ? only
            : new(WhenTrue, WhenFalse, Array.TrueForAll(parts, part => part._value is null) ? null : Join);

        Condition WhenTrue() => Condition.Join(isAnd, parts.Select(part => part.IsTrue));

        Condition WhenFalse() => Condition.Join(!isAnd, parts.Select(part => part.IsFalse));

        // In "b <> 0 and a / b > 1" the first part guards the second, and only conditions keep rows away from a part.
        Expr Join() => parts.Skip(1).Any(part => part.Value.CanFail) || parts.Length > QueryLimits.MaxTests / 4
            ? Spell(WhenTrue(), WhenFalse())
            : (isAnd ? Logic.And : Logic.Or).Call([.. parts.Select(part => part.Value)]);
    }

    public static Condition NotNull(Expr value) => Condition.IsNull(value).Not();

    public Truth Not() => new(
        () => IsFalse, () => IsTrue, _value is null ? null : () => Comparisons.EqualUnlessNull.Call(Value, Constant.Of(false)));

    public Truth NotIf(bool negates) => negates ? Not() : this;

    private static Expr Spell(Condition isTrue, Condition isFalse) =>
        Conditional.Of(isTrue, Constant.Of(true), Conditional.Of(isFalse, Constant.Of(false), Null));
}
