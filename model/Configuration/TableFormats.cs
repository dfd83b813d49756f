using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Model;

/// <summary>
/// Reads a table's definition as WiredTiger writes it: <c>key_format=q,value_format=Si,columns=(id,name,age)</c>.
/// </summary>
internal static partial class TableFormats
{
    private const string KeyFormat = "key_format";
    private const string ValueFormat = "value_format";
    private const string Columns = "columns";

    public static TableSchema Parse(string definition)
    {
        try
        {
            var config = ConfigValue.Parse(definition);
            config.RefuseUnknownKeys(KeyFormat, ValueFormat, Columns);
            var (key, values) = (TypesOf(config, KeyFormat), TypesOf(config, ValueFormat));
            var names = NamesIn(config.Find(Columns)) is [_, ..] given
                ? given
                : [.. Numbered("key", key.Count), .. Numbered("value", values.Count)];
            return names.Length == key.Count + values.Count
                ? new(names.Zip([.. key, .. values], Column.Parse), names[..key.Count])
                : throw new FormatException(
                    $"The formats have {key.Count} + {values.Count} columns, but {Columns} names {names.Length}.");
        }
        catch (FormatException error)
        {
            throw Names.Invalid(error.Message);
        }
    }

    private static IEnumerable<string> Numbered(string name, int count) =>
        count == 1 ? [name] : Enumerable.Range(0, count).Select(place => $"{name}{place}");

    private static string[] NamesIn(ConfigValue? list) =>
        list is null ? []
        : list.Kind == ConfigKind.Group && list.Items.All(item => item.Value is { Kind: ConfigKind.Boolean, Text: "" })
            ? [.. list.Items.Select(item => item.Key)]
            : throw new FormatException($"{Columns} must be a list of names, such as (id,name).");

    private static List<string> TypesOf(ConfigValue config, string setting)
    {
        var format = config.Find(setting)?.Text ?? "u";
        if (setting == KeyFormat && format == "r")
        {
            return ["serial"];
        }

        List<string> types = [];
        foreach (Match field in Field().Matches(format))
        {
            var (digits, letter) = (field.Groups[1].Value, field.Groups[2].Value);
            var count = digits.Length == 0 ? 1 : int.Parse(digits, CultureInfo.InvariantCulture);
            var (type, columns) = letter switch
            {
                "b" => ("int8", count),
                "B" => ("uint8", count),
                "h" => ("int16", count),
                "H" => ("uint16", count),
                "i" or "l" => ("int32", count),
                "I" or "L" => ("uint32", count),
                "q" => ("int64", count),
                "Q" or "r" => ("uint64", count),

                // In front of these, a number is the width at which WiredTiger packs one column.
                "s" or "S" => ("string", 1),
                "u" => ("bytes", 1),
                "t" when count is >= 1 and <= 8 => ("uint8", 1),
                "x" => ("", 0),
                _ => throw new FormatException(
                    $"'{field}' in {setting} is not a format. The letters are b B h H i I l L q Q r s S t u x."),
            };
            if (types.Count + columns > TableSchema.MaxColumns)
            {
                throw new FormatException($"{setting} has more than {TableSchema.MaxColumns} columns.");
            }

            types.AddRange(Enumerable.Repeat(type, columns));
        }

        return types;
    }

    [GeneratedRegex("([0-9]{0,9})(.)", RegexOptions.Singleline)]
    private static partial Regex Field();
}
