using System.Text;
using System.Text.Unicode;

namespace ClusterDb.Exchange.Importing;

/// <summary>Cells of files that have a schema of their own, which the table's may have moved away from.</summary>
internal static class TypedCells
{
    /// <summary>
    /// As <see cref="ImportRow.PositionOf"/>, but a name is never taken for a similar one that the file has as well.
    /// </summary>
    public static int PositionOf(this ImportRow row, string name, TableSchema? file, ImportOptions options)
    {
        var position = row.PositionOf(name);
        var isAnothers = position >= 0 && row.Schema.ColumnNames[position] is var found && found != name
            && file is not null && file.ColumnNames.Contains(found) && file.ColumnNames.Contains(name);
        return !isAnothers ? position : options.IgnoreUnknownColumns ? -1 : throw ImportErrors.At(
            ErrorCode.ColumnNotFound,
            row.Line,
            $"The table has no column {ImportErrors.Quote(name)}. To leave the column out, give --ignore-unknown.");
    }

    /// <summary>Where a column of the file goes in the table, or -1, whether or not any row has a value in it.</summary>
    public static int PositionOf(this ImportRow row, Column source, TableSchema file) => row.Schema.Find(source.Name)
        ?? (ColumnNames.Find(row.Schema, source.Name) is >= 0 and var alike
            && !file.ColumnNames.Contains(row.Schema.ColumnNames[alike])
            ? alike
            : -1);

    /// <summary>As below. An enum goes by name into a string or another enum, which may number its names differently.</summary>
    public static void SetConverted(this ImportRow row, int position, Column source, object value)
    {
        var goesByName = source.Enum is not null
            && row.Schema.Columns[position] is { Enum: not null } or { Type: ColumnType.String };
        row.SetConverted(position, goesByName ? source.Codec.Format(value) : value);
    }

    /// <summary>Sets a cell from a value of any column's type, if the cell's type holds it without loss.</summary>
    /// <remarks>A nested column takes a value whose text is JSON.</remarks>
    public static void SetConverted(this ImportRow row, int position, object value)
    {
        var column = row.Schema.Columns[position];
        if (column.Codec is not JsonValueCodec)
        {
            var converted = value.GetType() == column.Codec.ClrType ? value : Convert(value, column.Codec);
            row.Set(position, converted ?? throw row.Misfit(position, TextOf(value)));
        }
        else if (Convert(value, ValueCodec.For(ColumnType.String)) is not string json || !row.TrySetText(position, json))
        {
            throw row.Misfit(position, TextOf(value));
        }
    }

    /// <summary>The value in another type, or null. Strings and bytes turn into each other as UTF-8.</summary>
    public static object? Convert(object value, ValueCodec target) => (value, target.Type) switch
    {
        (string text, ColumnType.Bytes) => Encoding.UTF8.GetBytes(text),
        (byte[] bytes, ColumnType.String) => Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : null,
        (string, _) or (_, ColumnType.String) => target.Parse(TextOf(value)),
        (DateTime { TimeOfDay.Ticks: 0 } midnight, ColumnType.Date) => DateOnly.FromDateTime(midnight),
        (DateOnly, ColumnType.Timestamp or ColumnType.DateTimeOffset) => target.Parse(TextOf(value)),
        (double wide, ColumnType.Float32) when (float)wide is var single && (single == wide || double.IsNaN(wide)) => single,
        (double or decimal, ColumnType.Float32) or (decimal, ColumnType.Float64) =>
            target.Convert(value) is { } rounded && HaveSameDigits(value, rounded) ? rounded : null,
        (float or double or decimal, _) => target.Convert(value) ?? target.Parse(TextOf(value)),
        _ => target.Convert(value),
    };

    private static bool HaveSameDigits(object exact, object rounded) =>
        exact.Equals(ValueCodec.For(exact.GetType())!.Parse(TextOf(rounded)));

    private static string TextOf(object value) => ValueCodec.For(value.GetType())?.Format(value) ?? $"{value}";
}
