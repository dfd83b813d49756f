using System.Buffers;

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
        if (cell.Kind == CellKind.Null || (text.IsEmpty && (!isText || (cell.Kind == CellKind.Blank && BlankIsNull(position)))))
        {
            row.Set(position, null);
        }
        else if (!(column.IsSequence ? row.TrySetText(position, text) : TrySet(position, column.Type, cell.Kind, text)))
        {
            throw row.Misfit(position, text, cell.Kind == CellKind.Text ? AdviceOn(column, text) : "");
        }
    }

    private static string AdviceOn(Column column, ReadOnlySpan<char> text) => column.Type switch
    {
        _ when column.IsSequence => "",
        ColumnType.Timestamp when !text.ContainsAnyExcept(Plain) && !text.Contains('-') =>
            "A number could count days or seconds from any start: format the column as dates.",
        ColumnType.Timestamp when text.ContainsAnyInRange('0', '9') => "Other spellings need a year of four digits.",
        _ when column.IsNullable && !text.ContainsAnyInRange('0', '9') => "If it stands for no value, give it to --null.",
        _ when !text.ContainsAnyInRange('0', '9') => "If the line is no row, leave it out with --first-line or --last-line.",
        _ => "",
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
        (ColumnType.String, _) => row.TrySetText(position, text),
        (ColumnType.Bool, _) => row.TrySetText(position, Truth(text)),
        (_, CellKind.Number) => type.IsNumber() && row.TrySetText(position, text),
        (_, CellKind.Bool) => false,
        (ColumnType.Timestamp, _) => TrySetTime(position, text),
        _ => type.IsNumber() ? TrySetNumber(position, text) : row.TrySetText(position, text),
    };

    private bool TrySetTime(int position, ReadOnlySpan<char> text)
    {
        conventions.CheckZone(position, row.Line, text);
        return (text is [_, _, _, _, '-', ..] && row.TrySetText(position, text))
            || (TimeText.ToIso(text, conventions.Choose(position, TimeText.Evidence(text), row.Line, text)) is { } iso
                && row.TrySetText(position, iso));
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
