using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace ClusterDb.Client.Queries.Text;

/// <summary>Reads the value that a column is compared with.</summary>
internal static partial class Literals
{
    // With so few digits, any exponent beyond the bound is as far outside every type as the bound is.
    private const int MaxDigits = 400;
    private const int MaxExponent = 1000;

    public static object? Take(Tokens tokens, Column column)
    {
        if (tokens.Take("null"))
        {
            return null;
        }

        if (!column.IsComparable)
        {
            throw tokens.Error(tokens.Start, ValueSets.NotComparable(column).Message);
        }

        if (column.Enum is not null && tokens.Kind is TokenKind.Word or TokenKind.Text or TokenKind.Quoted)
        {
            return TakeParsed(tokens, column);
        }

        if (column.Type == ColumnType.Bool)
        {
            return tokens.Take("true") || (tokens.Take("false") ? false : throw Expected("true or false"));
        }

        return ExactNumber.IsNumeric(column.Type)
            ? TakeNumber(tokens, column) ?? throw Expected("a number")
            : TakeText(tokens, column) ?? throw Expected("a value in quotes");

        ClusterDbException Expected(string what) => tokens.Expected($"{what} for column '{column.Name}' ({column.ShortType()})");
    }

    private static object? TakeText(Tokens tokens, Column column) =>
        tokens.Kind is TokenKind.Text or TokenKind.Quoted ? TakeParsed(tokens, column) : null;

    private static object TakeParsed(Tokens tokens, Column column)
    {
        var value = column.Codec.Parse(tokens.Text)
            ?? throw tokens.Error(tokens.Start, $"Column '{column.Name}' ({column.ShortType()}) takes {column.Codec.Expected}.");
        tokens.Advance();
        return value;
    }

    private static object? TakeNumber(Tokens tokens, Column column)
    {
        if (tokens.Take("nan"))
        {
            return double.NaN;
        }

        var negative = !tokens.Take("+") && tokens.Take("-");
        if (tokens.Take("infinity"))
        {
            return negative ? double.NegativeInfinity : double.PositiveInfinity;
        }

        if (tokens.Kind != TokenKind.Number)
        {
            return null;
        }

        var number = Parse(negative ? "-" + tokens.Text : tokens.Text, column)
            ?? throw tokens.Error(tokens.Start, $"This is not a number such as 12, -0.5 or 1e9, of {MaxDigits} digits at most.");
        tokens.Advance();
        return number;
    }

    private static object? Parse(string text, Column column)
    {
        if (text.Length > MaxDigits || Number().Match(text) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        // 0.1 must find the row that was stored as 0.1, so a fraction means the float that a row would hold for it.
        if (parts["whole"].Length < text.Length && column.Type is ColumnType.Float32 or ColumnType.Float64
            && column.Codec.Parse(text) is { } nearest and not (0f or 0d))
        {
            return nearest;
        }

        var digits = BigInteger.Parse(parts["whole"].Value + parts["fraction"].Value, CultureInfo.InvariantCulture);
        var exponent = parts["exponent"].Success ? BigInteger.Parse(parts["exponent"].Value, CultureInfo.InvariantCulture) : 0;
        return ExactNumber.Scaled(
            digits, 10, (int)BigInteger.Clamp(exponent, -MaxExponent, MaxExponent) - parts["fraction"].Length);
    }

    [GeneratedRegex(@"^(?<whole>-?[0-9]*)(\.(?<fraction>[0-9]*))?([eE](?<exponent>[+-]?[0-9]+))?$")]
    private static partial Regex Number();
}
