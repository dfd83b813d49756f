namespace ClusterDb.Model.Functions;

/// <summary>
/// Turns a value into another scalar type. A fraction is cut off, a number that does not fit is an error, and text is spelled as
/// everywhere else.
/// </summary>
internal sealed class Casts : Function
{
    private const int FirstId = 100;

    private readonly ColumnType _target;

    private Casts(ValueCodec target)
        : base(FirstId + (int)target.Type, target.Name) => (_target, CanFail) = (target.Type, true);

    public static Function[] All { get; } = [.. ValueCodec.All.Select(codec => new Casts(codec))];

    public static Expr To(ColumnType type, Expr value) => value.Type == type ? value : All[(int)type].Call(value);

    /// <summary>
    /// The operand of a cast that keeps every whole number as it is, such as from int32 to int64; else the value.
    /// </summary>
    public static Expr WithoutWidening(Expr value) =>
        value is Call { Function: Casts, Children: [var inner] } && Coercion.IsInteger(inner.Type)
        && (value.Type == ColumnType.Decimal
            || (Coercion.IsInteger(value.Type) && VectorForm.Of(value.Type).Includes(VectorForm.Of(inner.Type))))
            ? WithoutWidening(inner)
            : value;

    public override Expr Call(params Expr[] arguments) => arguments switch
    {
        [var same] when same.Type == _target => same,
        [Constant { Stored: null }] => Constant.Null(ValueCodec.For(_target)),
        [var value] when CanCast(value.Type) => Expressions.Call.Of(this, _target, value),
        [var value] => throw QueryLimits.Invalid($"'{value}' is {value.Codec.Name}, which cannot be cast to {Name}."),
        _ => throw Misfit(arguments),
    };

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var from = arguments[0];
        if (from.Kind == VectorKind.Whole && Coercion.IsInteger(_target) && result.Kind == VectorKind.Whole)
        {
            from.Wholes.CopyTo(result.Wholes);
            result.FitToType();
            return;
        }

        if (LocalTicks.HasDate(from.Type) && _target is ColumnType.Timestamp or ColumnType.Date or ColumnType.Time)
        {
            CastTimes(from, result);
            return;
        }

        if (!IsNumber(from.Type) || !IsNumber(_target))
        {
            for (var row = 0; row < result.Count; row++)
            {
                result.SetBoxed(row, CastBoxed(from.Box(row)!, from.Type));
            }

            return;
        }

        for (var row = 0; row < result.Count; row++)
        {
            switch (result.Kind)
            {
                case VectorKind.Whole:
                    result.Wholes[row] = WholeOf(from, row);
                    break;
                case VectorKind.Float:
                    result.Floats[row] = FloatOf(from, row);
                    break;
                default:
                    result.Decimals[row] = DecimalOf(from, row);
                    break;
            }
        }

        result.FitToType();
    }

    private static bool IsNumber(ColumnType type) => type <= ColumnType.Decimal;

    private static void CastTimes(ValueVector from, ValueVector result)
    {
        var ticks = LocalTicks.Read(from);
        var (hasOffset, target, results) = (from.Type == ColumnType.DateTimeOffset, result.Type, result.Words);
        for (var row = 0; row < ticks.Length; row++)
        {
            var (day, time) = Math.DivRem(ticks[row], TimeSpan.TicksPerDay);
            results[row] = target == ColumnType.Date ? day
                : target == ColumnType.Time ? time
                : ticks[row] - (hasOffset ? LocalTicks.OffsetOf(from, row) : 0);
        }
    }

    private bool CanCast(ColumnType from) => (from, _target) switch
    {
        ( > ColumnType.Json, _) => false,
        (ColumnType.String, _) or (_, ColumnType.String) => true,
        (ColumnType.Timestamp or ColumnType.DateTimeOffset or ColumnType.Date, ColumnType.Timestamp) => true,
        (ColumnType.Timestamp, ColumnType.Date or ColumnType.Time or ColumnType.DateTimeOffset) => true,
        _ => IsNumber(from) && IsNumber(_target),
    };

    private long WholeOf(ValueVector from, int row) => from.Kind switch
    {
        _ when _target == ColumnType.Bool => FloatOf(from, row) != 0 ? 1 : 0,
        VectorKind.Whole => from.Wholes[row],
        VectorKind.Float => checked((long)from.Floats[row]),
        _ => (long)from.Decimals[row],
    };

    // Rounding to a double first could round a float32 the wrong way.
    private double FloatOf(ValueVector from, int row) => from.Kind switch
    {
        VectorKind.Whole => _target == ColumnType.Float32 ? (float)from.Wholes[row] : (double)from.Wholes[row],
        VectorKind.Float => from.Floats[row],
        _ => DecimalConversion.ToDouble(from.Decimals[row]),
    };

    private decimal DecimalOf(ValueVector from, int row) => (from.Kind, _target) switch
    {
        (VectorKind.Whole, _) => from.Wholes[row],
        (VectorKind.Float, ColumnType.UInt64) => checked((ulong)from.Floats[row]),
        (VectorKind.Float, _) => DecimalConversion.FromFloat(from.Floats[row], from.Type),
        (_, ColumnType.UInt64) => decimal.Truncate(from.Decimals[row]),
        _ => from.Decimals[row],
    };

    private object CastBoxed(object value, ColumnType from) => (value, _target) switch
    {
        (_, ColumnType.String) => ValueCodec.For(from).Format(value),
        (string text, _) => ValueCodec.For(_target).Parse(text) ?? throw new ClusterDbException(
            ErrorCode.InvalidValue, $"Text that is cast to {Name} must be {ValueCodec.For(_target).Expected}."),
        _ => ValueCodec.For(_target).Convert(value)!,
    };
}
