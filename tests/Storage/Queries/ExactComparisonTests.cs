using System.Globalization;
using System.Numerics;

namespace ClusterDb.Storage.Tests;

public sealed class ExactComparisonTests
{
    private const int Decimals = 1100;

    private static readonly object[] Numbers =
    [
        sbyte.MinValue, (sbyte)-1, sbyte.MaxValue, (byte)0, byte.MaxValue, short.MinValue, (short)256, ushort.MaxValue,
        int.MinValue, 3, 4, 16_777_217, int.MaxValue, 0u, uint.MaxValue, long.MinValue, (1L << 53) + 1, long.MaxValue - 1,
        long.MaxValue, 1UL << 63, ulong.MaxValue,
        float.NegativeInfinity, float.MinValue, -0f, float.Epsilon, 0.1f, 16_777_216f, float.MaxValue, float.PositiveInfinity,
        float.NaN, double.NaN,
        double.NegativeInfinity, double.MinValue, -7.922816251426434e28, -0.5, -double.Epsilon, 0d, double.Epsilon, 1e-29,
        0.1, 3.5, 7.922816251426434, 9007199254740992d, 9223372036854775808d, 1e39, double.MaxValue, double.PositiveInfinity,
        decimal.MinValue, -0.0000000000000000000000000001m, 0m, 0.1m, 0.1000000000000000055511151231m,
        0.1000000000000000055511151232m, 3.50m, 7.9228162514264337593543950335m, 18446744073709551615.5m, decimal.MaxValue,
    ];

    [Fact]
    public void Numbers_of_any_two_types_compare_as_their_exact_values_do()
    {
        var exact = Array.ConvertAll(Numbers, Digits);
        foreach (var (stored, left) in Numbers.Zip(exact))
        {
            var column = new Column("n", ValueCodec.For(stored.GetType())!.Type, IsNullable: true);
            var key = new ByteWriter();
            new ColumnSlot(column, 0, 1).WriteKey(key, stored);
            foreach (var (literal, right) in Numbers.Zip(exact))
            {
                bool[] expected = left is null || right is null
                    ? [false, true, false, false, false, false]
                    : [left == right, left != right, left < right, left <= right, left > right, left >= right];
                var actual = Enum.GetValues<Comparison>()
                    .Select(comparison => ValueSets.Compare(column, comparison, literal).Contains(key.Span));
                Assert.True(
                    expected.SequenceEqual(actual), $"{column.TypeName} {stored} against {literal.GetType().Name} {literal}");
            }
        }
    }

    /// <summary>The number times a power of ten, by way of .NET's exact formatting; null for NaN.</summary>
    private static BigInteger? Digits(object number)
    {
        var text = ((IFormattable)number).ToString($"F{Decimals}", CultureInfo.InvariantCulture);
        return text == "NaN" ? null
            : text.EndsWith('y') ? BigInteger.Pow(10, 2 * Decimals) * (text[0] == '-' ? -1 : 1)
            : BigInteger.Parse(text.Replace(".", "", StringComparison.Ordinal), CultureInfo.InvariantCulture);
    }
}
