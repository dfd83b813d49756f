using System.Buffers;
using System.Text.Json;

namespace ClusterDb.Exchange.Records;

/// <summary>Sets a row's cells from text as people write it.</summary>
internal sealed class CellReader(ImportRow row, Conventions conventions)
{
    private static readonly SearchValues<char> Whole = SearchValues.Create("0123456789-");
    private static readonly SearchValues<char> Plain = SearchValues.Create("0123456789-+.eE");

    private readonly Column[] _columns = [.. row.Schema.Columns];

    public void Set(int position, Cell cell)
    {
        var column = _columns[position];
        var isText = column.Type is ColumnType.String or ColumnType.Bytes;
        var text = isText ? cell.Text : cell.Text.Trim();
        if (column.Type == ColumnType.Json && AsJson(column, cell) is { } json)
        {
            _ = row.TrySetText(position, json) ? true : throw row.Misfit(position, text);
        }
        else if (cell.Kind == CellKind.Null)
        {
            row.Set(position, null);
        }
        else if (text.IsEmpty && (!isText || (cell.Kind == CellKind.Blank && BlankIsNull(position))))
        {
            row.SetBlank(position);
        }
        else if (!(column.IsSequence ? row.TrySetText(position, text) : TrySet(position, column.Type, cell.Kind, text)))
        {
            throw row.Misfit(position, text, cell.Kind == CellKind.Text ? AdviceOn(column, text) : "");
        }
    }

    private static string AdviceOn(Column column, ReadOnlySpan<char> text) => column.Type switch
    {
        _ when column.IsSequence => "",
        var type when type.HasDate() && !text.ContainsAnyExcept(Plain) && !text.Contains('-') =>
            "A number could count days or seconds from any start: format the column as dates.",
        ColumnType.Date when text.Contains(':') => "A time other than midnight needs a timestamp column.",
        var type when type.HasDate() && text.ContainsAnyInRange('0', '9') => "Other spellings need a year of four digits.",
        _ when column.IsNullable && !text.ContainsAnyInRange('0', '9') => "If it stands for no value, give it to --null.",
        _ when !text.ContainsAnyInRange('0', '9') => "If the line is no row, leave it out with --first-line or --last-line.",
        _ => "",
    };

    /// <summary>The JSON of a cell whose text is not JSON already. Where null is not allowed, JSON's own is a value.</summary>
    private static string? AsJson(Column column, Cell cell) => cell.Kind switch
    {
        CellKind.String => $"\"{JsonEncodedText.Encode(cell.Text, RowJson.WriterOptions.Encoder)}\"",
        CellKind.Null when !column.IsNullable && cell.Text is "null" => "null",
        _ => null,
    };

    private static ReadOnlySpan<char> Truth(ReadOnlySpan<char> text) => text.Length > "yes".Length ? text
        : text.ToString().ToUpperInvariant() switch
        {
            "1" or "T" or "Y" or "YES" => "true",
            "0" or "F" or "N" or "NO" => "false",
            _ => text,
        };

    // A key that was left out must not pass for empty text.
    private bool BlankIsNull(int position) => _columns[position].IsNullable || row.Schema.KeyPositions.Contains(position);

    private bool TrySet(int position, ColumnType type, CellKind kind, ReadOnlySpan<char> text) => (type, kind) switch
    {
        (ColumnType.String or >= ColumnType.Json, _) => row.TrySetText(position, text),
        (ColumnType.Bool, _) => row.TrySetText(position, Truth(text)),
        (_, CellKind.Number) => type.IsNumber() && row.TrySetText(position, text),
        (_, CellKind.Bool) => false,
        (ColumnType.Timestamp or ColumnType.DateTimeOffset, _) => TrySetTime(position, text),
        (ColumnType.Date, _) => TrySetDate(position, text),
        (ColumnType.Time, _) => row.TrySetText(position, text) || TrySetValue(position, TimeText.ClockOf(text)),
        _ when _columns[position].Enum is not null && !EnumNames.BeginsLikeNumber(text) => row.TrySetText(position, text),
        _ => type.IsNumber() ? TrySetNumber(position, text) : row.TrySetText(position, text),
    };

    private bool TrySetTime(int position, ReadOnlySpan<char> text)
    {
        conventions.CheckZone(position, row.Line, text);
        return (text is [_, _, _, _, '-', ..] && row.TrySetText(position, text))
            || (ToIso(position, text) is { } iso && row.TrySetText(position, iso));
    }

    private bool TrySetDate(int position, ReadOnlySpan<char> text) =>
        (text is [_, _, _, _, '-', _, _, '-', _, _] && row.TrySetText(position, text))
        || (ToIso(position, text) is { } iso && TrySetValue(position, TimeText.DayOf(iso)));

    private string? ToIso(int position, ReadOnlySpan<char> text) =>
        TimeText.ToIso(text, conventions.Choose(position, TimeText.Evidence(text), row.Line, text));

    private bool TrySetValue(int position, object? value)
    {
        if (value is not null)
        {
            row.Set(position, value);
        }

        return value is not null;
    }

    private bool TrySetNumber(int position, ReadOnlySpan<char> text)
    {
        if ((!text.ContainsAnyExcept(Whole) || (conventions.Of(position) == Readings.First && !text.ContainsAnyExcept(Plain)))
            && row.TrySetText(position, text))
        {
            return true;
        }

        Span<char> plain = stackalloc char[NumberText.MaxChars];
        var reading = conventions.Choose(position, NumberText.Evidence(text), row.Line, text);
        return NumberText.ToPlain(text, reading, plain) is > 0 and var length
            ? row.TrySetText(position, plain[..length])
            : NumberText.Special(text) is { } special && row.TrySetText(position, special);
    }
}
