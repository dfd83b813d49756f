namespace ClusterDb.Model.Expressions;

/// <summary>The casts that are made unasked, so that operands of different types can be combined.</summary>
internal static class Coercion
{
    public static bool IsInteger(ColumnType type) => type is >= ColumnType.Int8 and <= ColumnType.UInt64;

    public static bool IsFloat(ColumnType type) => type is ColumnType.Float32 or ColumnType.Float64;

    /// <summary>Both as one type, or an error that names them.</summary>
    public static (Expr Left, Expr Right) Unify(Expr left, Expr right)
    {
        if (left is Constant { Stored: null } || right is Constant { Stored: null })
        {
            return right is Constant { Stored: null } ? (left, Constant.Null(left.Codec)) : (Constant.Null(right.Codec), right);
        }

        if (left.Type == right.Type && (left.Codec is not NestedCodec || left.Codec == right.Codec))
        {
            return (left, right);
        }

        var common = Common(left.Type, right.Type) ?? throw QueryLimits.Invalid(
            $"'{left}' is {left.Codec.Name} and '{right}' is {right.Codec.Name}, which do not go together.");
        return (Casts.To(common, left), Casts.To(common, right));
    }

    /// <summary>An argument as the type that a function takes, or null if it takes a cast to say that.</summary>
    public static Expr? Widen(Expr value, ColumnType wanted) =>
        value.Type == wanted || value is Constant { Stored: null } || Common(value.Type, wanted) == wanted
        || (IsInteger(value.Type) && IsInteger(wanted))
            ? Casts.To(wanted, value)
            : null;

    private static ColumnType? Common(ColumnType a, ColumnType b) => (a < b ? (a, b) : (b, a)) switch
    {
        (ColumnType.Timestamp, ColumnType.Date or ColumnType.DateTimeOffset) or (ColumnType.Date, ColumnType.DateTimeOffset) =>
            ColumnType.Timestamp,
        _ when !ExactNumber.IsNumeric(a) || !ExactNumber.IsNumeric(b) => null,
        _ when IsFloat(a) || IsFloat(b) => ColumnType.Float64,
        (_, ColumnType.Decimal) => ColumnType.Decimal,
        ( >= ColumnType.UInt8, ColumnType.UInt64) => ColumnType.UInt64,
        (_, ColumnType.UInt64) => ColumnType.Decimal,
        (ColumnType.Int64, _) or (_, ColumnType.Int64 or ColumnType.UInt32) => ColumnType.Int64,
        _ => ColumnType.Int32,
    };
}
