using System.Globalization;

namespace ClusterDb.Exchange.Records;

/// <summary>The types that inference chooses from, the likeliest first. Text is what is left.</summary>
[Flags]
internal enum Candidates
{
    None = 0,
    Bool = 1,
    Int64 = 2,
    Decimal = 4,
    Float64 = 8,
    Timestamp = 16,
    Uuid = 32,
    Numbers = Int64 | Decimal | Float64,
    All = Bool | Numbers | Timestamp | Uuid,
}

/// <summary>Which types hold a value and lose nothing that its writer may have meant.</summary>
internal static class ValueTypes
{
    private const int DigitsOfFloat64 = 15;

    /// <summary>Those among <paramref name="open"/>, which spares trying the others.</summary>
    public static Candidates Of(Cell cell, Readings reading, Candidates open)
    {
        var text = cell.Text;
        if (cell.Kind is CellKind.Nested or CellKind.Coded or CellKind.Bool or CellKind.Number)
        {
            return open & cell.Kind switch { CellKind.Bool => Candidates.Bool, CellKind.Number => OfPlain(text), _ => 0 };
        }

        if ((open & Candidates.Numbers) != 0 && OfNumber(cell, reading) is not Candidates.None and var numbers)
        {
            return open & numbers;
        }

        return open.HasFlag(Candidates.Bool) && cell.Kind == CellKind.Text && bool.TryParse(text, out _) ? Candidates.Bool
            : open.HasFlag(Candidates.Timestamp) && IsTime(text, reading) ? Candidates.Timestamp
            : open.HasFlag(Candidates.Uuid) && Guid.TryParseExact(text, "D", out _) ? Candidates.Uuid
            : Candidates.None;
    }

    private static bool IsTime(ReadOnlySpan<char> text, Readings reading) => IsoTime.TryParse(text, out _)
        || (TimeText.ToIso(text, reading) is { } iso && ValueCodec.For(ColumnType.Timestamp).Parse(iso) is not null);

    private static Candidates OfNumber(Cell cell, Readings reading)
    {
        var text = cell.Text;
        if (text.IsEmpty || char.IsAsciiLetter(text[^1]))
        {
            return NumberText.Special(text) is null ? Candidates.None : Candidates.Float64;
        }

        // What JSON has in quotes is text. So are codes: 007, +4930123, 12E3, 123 456 789, (12).
        Span<char> plain = stackalloc char[Math.Min(text.Length + 2, NumberText.MaxChars)];
        var length = cell.Kind == CellKind.Text ? NumberText.ToPlain(text, reading, plain) : 0;
        plain = plain[..length];
        var isCode = plain.TrimStart('-') is ['0', >= '0' and <= '9', ..] || (!plain.Contains('.') && (
            text is ['+' or '(', ..] or [.., '-'] || text.Contains(' ')
            || (text.IndexOfAny('e', 'E') is >= 0 and var e && e + 1 < text.Length && char.IsAsciiDigit(text[e + 1]))
            || text.Count('.') == 3));
        return length == 0 || isCode ? Candidates.None : OfPlain(plain);
    }

    private static Candidates OfPlain(ReadOnlySpan<char> number)
    {
        var isWhole = !number.ContainsAny('.', 'e', 'E');
        if (number.Length <= DigitsOfFloat64 && !number.ContainsAny('e', 'E'))
        {
            return isWhole ? Candidates.Numbers : Candidates.Decimal | Candidates.Float64;
        }

        if (isWhole && !long.TryParse(number, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out _))
        {
            return Candidates.None;
        }

        var text = number.ToString();
        var real = double.Parse(text, CultureInfo.InvariantCulture);
        var isReal = double.IsFinite(real) && DecimalCodec.Significant(text)
            .SequenceEqual(DecimalCodec.Significant(real.ToString(CultureInfo.InvariantCulture)));
        return (isWhole ? Candidates.Int64 : 0) | (DecimalCodec.ParseExact(text) is null ? 0 : Candidates.Decimal)
            | (isReal ? Candidates.Float64 : 0);
    }
}
