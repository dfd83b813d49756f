using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace ClusterDb.Client.Sql.Translation;

/// <summary>Gives a number that is spelled in text its value. Each method returns null for text that is not a number.</summary>
internal static partial class NumberLiterals
{
    public const int MaxDigits = 400;

    // With so few digits, any exponent beyond the bound is as far outside every type as the bound is.
    private const int MaxExponent = 1000;

    private static readonly ColumnType[] WholeTypes =
        [ColumnType.Int32, ColumnType.Int64, ColumnType.Decimal, ColumnType.Float64];

    /// <summary>The number for comparing with a column: exact, unless it is a fraction and the column holds floats.</summary>
    public static object? ComparedWith(string text, Column column)
    {
        if (!ExactNumber.IsNumeric(column.Type) || Match(text) is not { } parts)
        {
            return null;
        }

        // 0.1 must find the row that was stored as 0.1, so a fraction means the float that a row would hold for it.
        if (parts["whole"].Length < text.Length && Coercion.IsFloat(column.Type)
            && column.Codec.Parse(text) is { } nearest and not (0f or 0d))
        {
            return nearest;
        }

        var digits = BigInteger.Parse(parts["whole"].Value + parts["fraction"].Value, CultureInfo.InvariantCulture);
        var exponent = parts["exponent"].Success ? BigInteger.Parse(parts["exponent"].Value, CultureInfo.InvariantCulture) : 0;
        return ExactNumber.Scaled(
            digits, 10, (int)BigInteger.Clamp(exponent, -MaxExponent, MaxExponent) - parts["fraction"].Length);
    }

    /// <summary>
    /// The number as an operand. Beside a float it is such a float. Otherwise it has the first of int32, int64, decimal and
    /// float64 that holds it, or with a point or an exponent the first of the last two.
    /// </summary>
    public static Constant? Beside(string text, ColumnType? peer)
    {
        if (Match(text) is not { } parts)
        {
            return null;
        }

        var isWhole = parts["whole"].Length == text.Length;
        ColumnType[] types = isWhole ? WholeTypes : WholeTypes[2..];
        types = peer is ColumnType.Float32 or ColumnType.Float64 || (peer is ColumnType.UInt64 && isWhole)
            ? [peer.Value, .. types]
            : types;
        return types.Select(type => ValueCodec.For(type).Parse(text)).FirstOrDefault(value => value is not null) is { } number
            ? Constant.Of(number)
            : null;
    }

    private static GroupCollection? Match(string text) =>
        text.Length <= MaxDigits && Number().Match(text) is { Success: true } match ? match.Groups : null;

    [GeneratedRegex(@"^(?=-?\.?[0-9])(?<whole>-?[0-9]*)(\.(?<fraction>[0-9]*))?([eE](?<exponent>[+-]?[0-9]+))?\z")]
    private static partial Regex Number();
}
