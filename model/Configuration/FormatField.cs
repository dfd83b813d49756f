using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Model.Configuration;

/// <summary>One field of a WiredTiger format such as <c>5sq</c>.</summary>
/// <param name="Letter">What it holds.</param>
/// <param name="Width">The bytes or bits at which it is packed, if the format says.</param>
internal readonly partial record struct FormatField(char Letter, int? Width)
{
    public bool IsPadding => Letter == 'x';

    /// <summary>The type of its column, or null if the letter makes none.</summary>
    public ColumnType? Type => Letter switch
    {
        'b' => ColumnType.Int8,
        'B' or 't' => ColumnType.UInt8,
        'h' => ColumnType.Int16,
        'H' => ColumnType.UInt16,
        'i' or 'l' => ColumnType.Int32,
        'I' or 'L' => ColumnType.UInt32,
        'q' => ColumnType.Int64,
        'Q' or 'r' => ColumnType.UInt64,
        's' or 'S' => ColumnType.String,

        // WiredTiger writes U itself, for a u that has its length in front.
        'u' or 'U' => ColumnType.Bytes,
        _ => null,
    };

    /// <summary>The fields of a format, with an integer repeated as often as its count says.</summary>
    /// <exception cref="FormatException">It is no format.</exception>
    public static FormatField[] ListOf(string format, string setting)
    {
        List<FormatField> fields = [];
        foreach (Match match in Pattern().Matches(format.StartsWith('.') ? format[1..] : format))
        {
            var (digits, letter) = (match.Groups[1].Value, match.Groups[2].Value[0]);
            int? count = digits.Length == 0 ? null : int.Parse(digits, CultureInfo.InvariantCulture);
            var isWidth = "sStuUx".Contains(letter);
            var field = new FormatField(letter, isWidth ? count : null);
            if (field is { Type: null, IsPadding: false } or { Letter: 't', Width: < 1 or > 8 }
                or { Letter: 'U', Width: not null })
            {
                throw new FormatException(
                    $"'{Excerpt.Of(match.Value)}' in {setting} is not a format. "
                    + "The letters are b B h H i I l L q Q r s S t u x.");
            }

            var repeats = isWidth ? 1 : count ?? 1;
            fields.AddRange(fields.Count + repeats <= TableSchema.MaxColumns
                ? Enumerable.Repeat(field, repeats)
                : throw new FormatException($"{setting} has more than {TableSchema.MaxColumns} columns."));
        }

        return [.. fields];
    }

    [GeneratedRegex("([0-9]{0,9})(.)", RegexOptions.Singleline)]
    private static partial Regex Pattern();
}
