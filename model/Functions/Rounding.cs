using System.Numerics;

namespace ClusterDb.Model.Functions;

/// <summary>
/// Rounds a number, to an optional count of digits behind the point, and keeps its type. For floats it does what .NET 10 does,
/// written out here so that no runtime can change it.
/// </summary>
internal sealed class Rounding : Function
{
    private readonly MidpointRounding _mode;

    public Rounding(int id, string name, MidpointRounding mode)
        : base(id, name) => (_mode, CanFail) = (mode, true);

    public override Expr Call(params Expr[] arguments)
    {
        var type = arguments is [var value, ..] && ExactNumber.IsNumeric(value.Type) ? value.Type : ColumnType.Float64;
        return Expressions.Call.Of(this, type, arguments is [_] ? Fit(arguments, type) : Fit(arguments, type, ColumnType.Int32));
    }

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var values = arguments[0];
        var maxDigits = result.Type == ColumnType.Float32 ? 6 : result.Type == ColumnType.Float64 ? 15 : 28;
        for (var row = 0; row < result.Count; row++)
        {
            var digits = arguments is [_, var counts] ? (int)counts.Words[row] : 0;
            if ((uint)digits > maxDigits)
            {
                throw new ClusterDbException(
                    ErrorCode.InvalidValue, $"A value of {result.Codec.Name} can be rounded to 0 to {maxDigits} digits.");
            }

            switch (result.Kind)
            {
                case VectorKind.Whole:
                    result.Words[row] = values.Words[row];
                    break;
                case VectorKind.Float:
                    var scale = DecimalConversion.PowersOfTen[digits];
                    result.Floats[row] = result.Type == ColumnType.Float32
                        ? Round((float)values.Floats[row], (float)scale, noFractionFrom: 1e8f)
                        : Round(values.Floats[row], scale, noFractionFrom: 1e16);
                    break;
                default:
                    result.Decimals[row] = decimal.Round(values.Decimals[row], digits, _mode);
                    break;
            }
        }

        result.FitToType();
    }

    private T Round<T>(T value, T scale, T noFractionFrom)
        where T : IFloatingPoint<T> => T.Abs(value) < noFractionFrom ? T.Round(value * scale, _mode) / scale : value;
}
