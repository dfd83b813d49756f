namespace ClusterDb.Model.Functions;

/// <summary>
/// The functions of <see cref="Math"/> whose results IEEE 754 fixes to the last bit. Powers, logarithms and trigonometry come
/// from the platform's C library, so replicas could disagree on them.
/// </summary>
internal static class NumberFunctions
{
    public static Function Abs { get; } =
        new SameTypeFunction(400, "abs", ExactNumber.IsNumeric, arity: 1, AbsOf) { CanFail = true };

    /// <summary>As in C#, it fails for NaN.</summary>
    public static Function Sign { get; } = new RowFunction(
        401, "sign", ColumnType.Int32, [ColumnType.Float64], (args, row, to) => to.Words[row] = Math.Sign(args[0].Floats[row]))
    {
        CanFail = true,
    };

    public static Function Floor { get; } = new Rounding(402, "floor", MidpointRounding.ToNegativeInfinity);

    public static Function Ceiling { get; } = new Rounding(403, "ceiling", MidpointRounding.ToPositiveInfinity);

    public static Function Truncate { get; } = new Rounding(404, "truncate", MidpointRounding.ToZero);

    /// <summary>A half goes to the even neighbour.</summary>
    public static Function Round { get; } = new Rounding(405, "round_even", MidpointRounding.ToEven);

    /// <summary>A half goes away from zero.</summary>
    public static Function RoundAway { get; } = new Rounding(406, "round", MidpointRounding.AwayFromZero);

    /// <summary>As <see cref="Math.Min(double, double)"/>, for any type that has an order.</summary>
    public static Function Least { get; } = Choosing(407, "least", least: true);

    public static Function Greatest { get; } = Choosing(408, "greatest", least: false);

    public static Function Sqrt { get; } =
        new RowFunction(409, "sqrt", ColumnType.Float64, [ColumnType.Float64], (args, row, to) =>
        to.Floats[row] = args[0].Floats[row] is >= 0 and var value ? Math.Sqrt(value) : double.NaN);

    public static Function ShiftLeft { get; } = new Shift(410, "<<", left: true);

    public static Function ShiftRight { get; } = new Shift(411, ">>", left: false);

    public static Function[] All =>
        [Abs, Sign, Floor, Ceiling, Truncate, Round, RoundAway, Least, Greatest, Sqrt, ShiftLeft, ShiftRight];

    private static void AbsOf(ValueVector[] args, int row, ValueVector to)
    {
        switch (to.Kind)
        {
            case VectorKind.Whole:
                to.Words[row] = Math.Abs(args[0].Words[row]);
                break;
            case VectorKind.Float:
                to.Floats[row] = Math.Abs(args[0].Floats[row]);
                break;
            default:
                to.Decimals[row] = Math.Abs(args[0].Decimals[row]);
                break;
        }
    }

    private static SameTypeFunction Choosing(int id, string name, bool least) =>
        new(id, name, type => type < ColumnType.Json, arity: 2, (args, row, to) =>
        {
            var (a, b) = (args[0], args[1]);
            switch (to.Kind)
            {
                case VectorKind.Whole:
                    to.Words[row] = least ? Math.Min(a.Words[row], b.Words[row]) : Math.Max(a.Words[row], b.Words[row]);
                    break;
                case VectorKind.Float:
                    to.Floats[row] = least ? Math.Min(a.Floats[row], b.Floats[row]) : Math.Max(a.Floats[row], b.Floats[row]);
                    break;
                case VectorKind.Decimal:
                    to.Set(row, (a.Decimals[row] < b.Decimals[row]) == least ? a : b, row);
                    break;
                default:
                    to.Set(row, (a.Bytes(row).SequenceCompareTo(b.Bytes(row)) < 0) == least ? a : b, row);
                    break;
            }
        });

    /// <summary>A function of one or two values, whose result has the type that they share.</summary>
    private sealed class SameTypeFunction(int id, string name, Func<ColumnType, bool> takes, int arity, RowFunction.Step step)
        : Function(id, name)
    {
        public override Expr Call(params Expr[] arguments)
        {
            if (arguments.Length != arity
                || !Array.TrueForAll(arguments, each => each is Constant { Stored: null } || takes(each.Type)))
            {
                throw Misfit(arguments);
            }

            var (first, last) = Coercion.Unify(arguments[0], arguments[^1]);
            return Expressions.Call.Of(
                this, takes(first.Type) ? first.Type : ColumnType.Int32, arity == 1 ? [first] : [first, last]);
        }

        public override void Run(ValueVector[] arguments, ValueVector result)
        {
            RowFunction.RunSteps(step, arguments, result);
            result.FitToType();
        }
    }

    /// <summary>C#'s shifts, which take the count modulo the type's width and drop the bits that leave it.</summary>
    private sealed class Shift(int id, string name, bool left) : Function(id, name)
    {
        public override Expr Call(params Expr[] arguments)
        {
            var type = arguments is [{ Type: ColumnType.Int64 or ColumnType.UInt32 or ColumnType.UInt64 } value, _]
                ? value.Type
                : ColumnType.Int32;
            return Expressions.Call.Of(this, type, Fit(arguments, type, ColumnType.Int32));
        }

        public override void Run(ValueVector[] arguments, ValueVector result)
        {
            for (var row = 0; row < result.Count; row++)
            {
                var count = (int)arguments[1].Words[row];
                if (result.Type == ColumnType.UInt64)
                {
                    result.Decimals[row] = Apply((ulong)arguments[0].Decimals[row], count);
                    continue;
                }

                var value = arguments[0].Words[row];
                result.Words[row] = result.Type == ColumnType.Int64 ? Apply(value, count)
                    : result.Type == ColumnType.Int32 ? Apply((int)value, count)
                    : (long)Apply((uint)value, count);
            }
        }

        private T Apply<T>(T value, int count)
            where T : System.Numerics.IShiftOperators<T, int, T> => left ? value << count : value >> count;
    }
}
