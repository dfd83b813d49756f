namespace ClusterDb.Client.Queries.Terms;

/// <summary>A value that the node works out, with the C# type that the lambda sees it as.</summary>
/// <param name="Value">It in its stored form: for a typed id or a converter, what that stores.</param>
/// <param name="Shape">Null if the lambda sees the stored value itself, as with an untyped row.</param>
/// <param name="Binding">For a stored member, how the mapper reads and writes it.</param>
internal sealed record ValueTerm(Expr Value, Shape? Shape, Binding? Binding = null) : Term
{
    private static readonly Shape Char =
        new ConvertedShape(
            BuiltInConverters.For(typeof(char))!, new ScalarShape(typeof(string), ValueCodec.For(ColumnType.String)));

    private static readonly Shape Bool = ShapeOf(typeof(bool))!;

    /// <summary>
    /// Applies a test against constants to the columns that the value was made from. So <c>(p.Age ?? 0) > 3.5</c> becomes a range
    /// of Age, which is exact and which an index can serve. Null if the value itself has to be tested.
    /// </summary>
    public Func<Func<Expr, Condition>, Condition>? Tester { get; init; }

    /// <summary>Whether the lambda sees what is stored, rather than what a typed id or a converter makes of it.</summary>
    public bool IsPlain => Shape is null or ScalarShape;

    /// <summary>Whether it is a <see cref="char"/>, which is stored as a string of one character.</summary>
    public bool IsChar => Shape is ConvertedShape converted && converted.Converter == ((ConvertedShape)Char).Converter;

    /// <summary>The value as the type of the C# member, whose column may be wider or narrower.</summary>
    public Expr Typed => Shape?.Scalar is { } scalar ? Casts.To(scalar.Codec.Type, Value) : Value;

    public static ValueTerm Of(Condition condition) => new(condition, Bool);

    public static ValueTerm Of(Expr value, Binding binding) => new(value, binding.Shape, binding);

    /// <summary>The result of a calculation, as a C# type that a column can hold.</summary>
    public static ValueTerm Of(Expr value, Type type) =>
        ShapeOf(type) is { Scalar: { } scalar } shape ? new(Casts.To(scalar.Codec.Type, value), shape) : new(value, null);

    /// <summary>A nullable bool, from the conditions under which it is true and false.</summary>
    public static ValueTerm Of(Condition isTrue, Condition isFalse)
    {
        Expr yes = Constant.Of(true), no = Constant.Of(false), unknown = Constant.Null(yes.Codec);
        return new(Conditional.Of(isTrue, yes, Conditional.Of(isFalse, no, unknown)), Bool)
        {
            Tester = test => test(unknown) == Condition.True
                ? Condition.Or(Condition.And(isTrue, test(yes).Not()), Condition.And(isFalse, test(no).Not())).Not()
                : Condition.Or(Condition.And(isTrue, test(yes)), Condition.And(isFalse, test(no))),
        };
    }

    /// <summary>A term as one value. A local one becomes a constant, in the stored form of <paramref name="like"/>.</summary>
    public static ValueTerm From(Term term, ValueTerm? like = null) => term switch
    {
        ValueTerm value => value,
        LocalTerm { Value: null } when like is not null => like with { Value = Constant.Null(like.Value.Codec), Tester = null },
        LocalTerm { Value: { } value } when like is { IsPlain: false, Shape: { Scalar: not null } shape } =>
            shape.Type.IsInstanceOfType(value) && shape.ToScalar(value) is { } stored
                ? new(Constant.Of(stored), shape)
                : throw Untranslatable.Because($"it needs a {shape.Type.Display()} that can be stored."),
        LocalTerm { Value: { } value } => ShapeOf(value.GetType()) is { } shape
            ? new(Constant.Of(shape.Scalar!.Codec, shape.ToScalar(value)), shape)
            : throw Untranslatable.Because("a node cannot work with a plain object."),
        LocalTerm { Source: var source } => Of(Constant.Null(ValueCodec.For(ColumnType.String)), source.Type),
        _ => throw term.NotAValue(),
    };

    /// <summary>A term as the argument of a function, which must see the same value as C# does.</summary>
    public static Expr Argument(Term term) => From(term) is var value && (value.IsPlain || value.IsChar)
        ? value.Typed
        : throw value.Converted();

    /// <summary>The shape of a type that needs no mapping; null for <see cref="object"/>.</summary>
    public static Shape? ShapeOf(Type type) => type.Bare() switch
    {
        var bare when bare == typeof(object) => null,
        var bare when bare == typeof(char) => Char,
        var bare => new ScalarShape(bare, ValueCodec.For(bare.IsEnum ? Enum.GetUnderlyingType(bare) : bare)
            ?? throw Untranslatable.Because($"a node cannot work with a {bare.Display()}.")),
    };

    /// <summary>Applies a test that compares with constants only.</summary>
    public Condition Test(Func<Expr, Condition> test) => Tester is null ? test(Value) : Tester(test);

    public Condition In(Func<Column, KeySet> values) => Test(value => Condition.In(value, values(value.Column)));

    /// <summary>This value, or another where a condition holds.</summary>
    public ValueTerm Unless(Condition condition, Expr other) => this with
    {
        Value = Conditional.Of(condition, other, Value),
        Tester = other is Constant
            ? test => test(other) == Condition.True
                ? Condition.Or(condition, Test(test))
                : Condition.And(condition.Not(), Test(test))
            : null,
    };

    /// <summary>This value, or another where it is null.</summary>
    public ValueTerm OrElse(Expr other) => this with
    {
        Value = Conditional.Coalesce(Value, other),
        Tester = other is Constant
            ? test => Test(value => test(other) == Condition.True
                ? Condition.Or(Condition.IsNull(value), test(value))
                : Condition.And(Condition.IsNull(value).Not(), test(value)))
            : null,
    };

    public override Term Map(Func<Expr, Expr> replace) => this with { Value = replace(Value), Tester = null };

    public override Condition IsNull() => Test(Condition.IsNull);

    /// <summary>The refusal for using a typed id or a converted value as if it were what is stored.</summary>
    public Exception Converted() => Untranslatable.Because(Shape is ClassShape or HierarchyShape or CollectionShape
        ? "it is a whole object or collection, where one value is needed."
        : $"{Shape!.Type.Display()} is stored as another type, whose values may be in another order.{StoredValues.Hint(Shape)}");
}
