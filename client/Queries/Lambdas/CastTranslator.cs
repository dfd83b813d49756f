using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Casts between numbers, and <c>is</c>, <c>as</c> and casts within a class hierarchy.</summary>
internal static class CastTranslator
{
    public static Term Translate(LambdaTranslator translator, UnaryExpression cast)
    {
        if (cast.Method?.DeclaringType?.IsOfFramework() == false)
        {
            throw Untranslatable.Because(
                $"this cast is code of {cast.Method.DeclaringType.Display()}'s. Use the member that it reads.");
        }

        var (operand, from, to) = (translator.Translate(cast.Operand), cast.Operand.Type.Bare(), cast.Type.Bare());
        if (from.IsAssignableTo(to))
        {
            return operand;
        }

        return operand switch
        {
            ValueTerm { Shape: null } untyped => ReadAs(untyped, cast.Type),
            RowTerm or ValueTerm { Binding: OneOfBinding or ObjectBinding } =>
                cast.NodeType == ExpressionType.TypeAs ? As(operand, to) : operand,
            ValueTerm { Shape.Type: var real } when real.IsAssignableTo(to) => operand,
            _ when !from.IsValueType => throw Untranslatable.Because($"it is not stored as a {to.Display()}."),

            // Visual Basic's CInt and its like call Convert, which rounds where a cast cuts off.
            _ when cast.Method?.DeclaringType == typeof(Convert) => Round(ValueTerm.From(operand), from, to),
            _ => Convert(ValueTerm.From(operand), from, to, cast.NodeType == ExpressionType.ConvertChecked),
        };
    }

    public static ValueTerm Convert(ValueTerm operand, Type from, Type to, bool isChecked)
    {
        if (!operand.IsPlain)
        {
            throw operand.Converted();
        }

        var (value, target) = (operand.Typed, ValueTerm.ShapeOf(to) as ScalarShape);
        if (target is not null && Promotions.KeepsValue(from, to))
        {
            // Against a constant, the value is compared exactly as it is stored.
            return new(Casts.To(target.Codec.Type, value), target) { Tester = operand.Test };
        }

        if (target?.Codec.Type is not { } type || !ExactNumber.IsNumeric(type) || !ExactNumber.IsNumeric(value.Type))
        {
            throw Untranslatable.Because("a node does not have this cast.");
        }

        // Casts from and to decimal are always checked, and so is every cast on a node.
        var failsAsOnNode = isChecked || !Coercion.IsInteger(type) || value.Type == ColumnType.Decimal;
        return ValueTerm.Of(failsAsOnNode ? value : Coercion.IsFloat(value.Type) ? Saturate(value, type) : Wrap(value, type), to);
    }

    /// <summary>What <see cref="System.Convert"/> does between numbers.</summary>
    public static ValueTerm Round(ValueTerm operand, Type from, Type to) => Convert(
        operand.IsPlain && ExactNumber.IsNumeric(operand.Value.Type) && !Coercion.IsInteger(operand.Value.Type)
            && ValueTerm.ShapeOf(to) is ScalarShape target && Coercion.IsInteger(target.Codec.Type)
            ? ValueTerm.Of(NumberFunctions.Round.Call(operand.Typed), from)
            : operand,
        from,
        to,
        isChecked: true);

    /// <summary>A value of an untyped row as a type that <see cref="Row.Get"/> or a cast gives it back as, unchanged.</summary>
    public static ValueTerm ReadAs(ValueTerm stored, Type type) => type == typeof(object) ? stored
        : Promotions.CanRead(stored.Value.Codec.ClrType, type)
            ? stored with { Shape = ValueTerm.ShapeOf(type) }
            : throw Untranslatable.Because($"column '{stored.Value}' is {stored.Value.Column.ShortType().TrimEnd('?')}.");

    public static Condition IsOf(Term term, Type type) => term switch
    {
        RowTerm row => row.IsOf(type),
        ValueTerm { Binding: OneOfBinding hierarchy } value => Condition.Or(
            from each in hierarchy.Cases
            where each.Field.Use.Type.IsAssignableTo(type)
            select Condition.IsNull(MemberRead.Of(value.Value, each.Field.Slot.Id)).Not()),
        ValueTerm { Shape: not (CollectionShape or ConvertedShape { Type.IsSealed: false }) } value =>
            (value.Shape?.Type ?? value.Value.Codec.ClrType).IsAssignableTo(type.Bare()) ? value.IsNull().Not() : Condition.False,
        _ => throw Untranslatable.Because("only the class of a row or of a stored member can be tested."),
    };

    private static Term As(Term term, Type type)
    {
        var isOf = IsOf(term, type);
        var guarded = term.Map(value => Conditional.Of(isOf, value, Constant.Null(value.Codec)));
        return guarded is RowTerm row ? row with { MayBeMissing = true } : guarded;
    }

    /// <summary>An unchecked cast between whole numbers keeps the low bits.</summary>
    private static Expr Wrap(Expr value, ColumnType type)
    {
        var range = VectorForm.Of(type);
        var size = range.Max - range.Min + 1;
        if (type is ColumnType.Int64 or ColumnType.UInt64)
        {
            var (exact, shift) = (Casts.To(ColumnType.Decimal, value), Constant.Of((decimal)(range.Min < 0 ? -size : size)));
            var fits = range.Min < 0
                ? Condition.CompareWithValue(Comparison.LessOrEqual, value, long.MaxValue)
                : Condition.CompareWithValue(Comparison.GreaterOrEqual, value, 0);
            return Conditional.Of(fits, exact, Arithmetic.Add.Call(exact, shift));
        }

        var (low, sign) = (Arithmetic.BitAnd.Call(value, Constant.Of((long)size - 1)), Constant.Of((long)-range.Min));
        return range.Min == 0
            ? low
            : Arithmetic.Subtract.Call(Casts.To(ColumnType.Int64, Arithmetic.BitXor.Call(low, sign)), sign);
    }

    /// <summary>An unchecked cast from a float gives the nearest whole number that fits, and 0 for NaN.</summary>
    private static Expr Saturate(Expr value, ColumnType type)
    {
        if (type is ColumnType.Int8 or ColumnType.Int16 or ColumnType.UInt8 or ColumnType.UInt16)
        {
            throw Untranslatable.Because("the result of this cast depends on the runtime. Cast to int first.");
        }

        var (range, codec) = (VectorForm.Of(type), ValueCodec.For(type));
        Constant least = Constant.Of(codec, (long)range.Min), greatest = Constant.Of(codec, (ulong)range.Max);
        return Conditional.Of(
            Condition.Compare(Comparison.GreaterOrEqual, value, greatest),
            greatest,
            Conditional.Of(
                Condition.Compare(Comparison.LessOrEqual, value, least),
                least,
                Conditional.Of(Condition.In(value, ValueSets.NaN(value.Column)), Constant.Of(codec, 0), Casts.To(type, value))));
    }
}
