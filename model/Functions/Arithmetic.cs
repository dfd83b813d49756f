using System.Numerics;

namespace ClusterDb.Model.Functions;

/// <summary>
/// Arithmetic on numbers, and on times and durations. It is C#'s checked arithmetic: a whole number that does not fit its type is
/// an error and never wraps around, and so is its division by zero. Whole numbers divide towards zero.
/// </summary>
internal sealed class Arithmetic : Function
{
    private Arithmetic(int id, string name)
        : base(id, name) => CanFail = true;

    public static Function Add { get; } = new Arithmetic(1, "+");

    public static Function Subtract { get; } = new Arithmetic(2, "-");

    public static Function Multiply { get; } = new Arithmetic(3, "*");

    public static Function Divide { get; } = new Arithmetic(4, "/");

    public static Function Remainder { get; } = new Arithmetic(5, "%");

    public static Function BitAnd { get; } = new Arithmetic(6, "&");

    public static Function BitOr { get; } = new Arithmetic(7, "|");

    public static Function BitXor { get; } = new Arithmetic(8, "^");

    public static Function[] All => [Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor];

    private bool IsBitwise => Id >= BitAnd.Id;

    public static Expr Negate(Expr value) => value.Type == ColumnType.Duration
        ? Subtract.Call(Constant.Of(TimeSpan.Zero), value)
        : Multiply.Call(value, value.Type == ColumnType.Float32 ? Constant.Of(-1f) : Constant.Of(-1));

    public override Expr Call(params Expr[] arguments)
    {
        if (arguments is not [var left, var right])
        {
            throw Misfit(arguments);
        }

        if ((this == Add || this == Subtract) && DateFunctions.AddOrSubtract(left, right, this == Add) is { } moved)
        {
            return moved;
        }

        if (TimeResult(left.Type, right.Type) is { } time)
        {
            return Expressions.Call.Of(this, time, left, right);
        }

        if (!Array.TrueForAll(arguments, each => each is Constant { Stored: null } || Takes(each.Type)))
        {
            throw Misfit(arguments);
        }

        // With a signed number, uint64 would otherwise become decimal, which divides differently.
        var type = Coercion.Unify(left, right).Left.Type switch
        {
            ColumnType.Decimal when Coercion.IsInteger(left.Type) && Coercion.IsInteger(right.Type) => ColumnType.UInt64,
            ColumnType.Int8 or ColumnType.Int16 or ColumnType.UInt8 or ColumnType.UInt16 => ColumnType.Int32,
            var same => Takes(same) ? same : ColumnType.Int32,
        };
        return Expressions.Call.Of(this, type, Casts.To(type, left), Casts.To(type, right));
    }

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var (left, right) = (arguments[0], arguments[1]);
        switch (result.Type)
        {
            case ColumnType.UInt64:
                var (a, b) = (Unsigned(left), Unsigned(right));
                ApplyToWholes<ulong>(a, b, a);
                for (var row = 0; row < a.Length; row++)
                {
                    result.Decimals[row] = a[row];
                }

                break;
            case ColumnType.Decimal:
                Apply<decimal>(left.Decimals, right.Decimals, result.Decimals);
                break;
            case ColumnType.Float32 or ColumnType.Float64:
                Apply<double>(left.Floats, right.Floats, result.Floats);
                break;
            default:
                ApplyToWholes<long>(left.Wholes, right.Wholes, result.Wholes);
                break;
        }

        result.FitToType();
    }

    private static ulong[] Unsigned(ValueVector values) => Array.ConvertAll(values.Decimals.ToArray(), value => (ulong)value);

    private bool Takes(ColumnType type) => IsBitwise ? Coercion.IsInteger(type) : ExactNumber.IsNumeric(type);

    private ColumnType? TimeResult(ColumnType left, ColumnType right) => (left, right) switch
    {
        (ColumnType.Timestamp or ColumnType.Duration, ColumnType.Duration) when this == Add || this == Subtract => left,
        (ColumnType.Duration, ColumnType.Timestamp) when this == Add => right,
        (ColumnType.Timestamp, ColumnType.Timestamp) when this == Subtract => ColumnType.Duration,
        _ => null,
    };

    private void ApplyToWholes<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result)
        where T : IBinaryInteger<T>
    {
        if (!IsBitwise)
        {
            Apply(left, right, result);
            return;
        }

        var symbol = Name[0];
        for (var row = 0; row < result.Length; row++)
        {
            result[row] =
                symbol == '&' ? left[row] & right[row] : symbol == '|' ? left[row] | right[row] : left[row] ^ right[row];
        }
    }

    private void Apply<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result)
        where T : INumber<T>
    {
        var symbol = Name[0];
        for (var row = 0; row < result.Length; row++)
        {
            var (a, b) = (left[row], right[row]);
            result[row] = symbol switch
            {
                '+' => checked(a + b),
                '-' => checked(a - b),
                '*' => checked(a * b),
                '/' => a / b,
                _ => a % b,
            };
        }
    }
}
