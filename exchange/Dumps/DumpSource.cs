using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace ClusterDb.Exchange.Dumps;

/// <summary>
/// Reads what <c>wt dump</c> and <c>wt dump -x</c> write: a header, and then a line for each key and each value.
/// </summary>
internal sealed class DumpSource(TextReader text, ImportOptions options) : IImportSource
{
    private const string CollatorNote = "The dump names a collator, which is not carried over: keys have the usual order.";

    private readonly DumpLines _lines = new(text);
    private readonly Encoding _strings = StringEncoding(options.Encoding);
    private DumpHeader? _header;

    // Where each of the dump's columns goes in the table, or -1.
    private int[]? _positions;

    public IReadOnlyList<string> Notes =>
    [
        .. Header.Notes,
        .. Header.HasCollator ? [CollatorNote] : Array.Empty<string>(),
        "A dump has no end marker, so one that was cut between two rows looks whole. Compare the number of rows with its source.",
    ];

    private DumpHeader Header => _header!;

    private TableSchema Schema => Header.Table.Schema!;

    public static IImportSource Open(Stream input, ImportOptions options) =>
        new DumpSource(TextInput.Open(input, options.Encoding), options);

    public SourceTable? NextTable() => _header is null ? (_header = DumpHeader.Read(_lines)).Table : null;

    public TableSchema InferSchema() => throw new UnreachableException("A dump defines its table.");

    public bool ReadRow(ImportRow row)
    {
        do
        {
            if (!_lines.Next())
            {
                return false;
            }
        }
        while (_lines.Line.IsWhiteSpace() && !MayBeKey(_lines.Line));

        var keyLine = row.Line = _lines.Number;
        _positions ??= Match(row);
        var mayBeTitle = _lines.Line.StartsWith($"{DumpHeader.Title} (WiredTiger Version ", StringComparison.Ordinal);
        if (mayBeTitle && !_lines.Line.EndsWith(@"\00"))
        {
            throw ImportErrors.Malformed(keyLine, "Another dump begins here. Keep each in a file of its own.");
        }

        ReadKey(row);
        if (!_lines.Next())
        {
            throw ImportErrors.Malformed(keyLine, "The key has no value after it, so the file is cut off.");
        }

        if (!_lines.IsEnded && PackedReader.IsOpenEnded(Header.Value))
        {
            throw ImportErrors.Malformed(
                _lines.Number, "The last value has no line end, so the file seems cut off. If it is whole, add the line end.");
        }

        row.Line = _lines.Number;
        Unpack(row, Header.Value, Schema.Key.Count);
        row.Line = keyLine;
        return true;
    }

    public void Dispose() => _lines.Dispose();

    // WiredTiger's strings end at a zero byte, so none is in UTF-16: such a setting can only be meant for the file.
    private static Encoding StringEncoding(Encoding? given)
    {
        var encoding = (Encoding)(given is not null && given.GetByteCount("a") == 1 ? given : Encoding.UTF8).Clone();
        encoding.DecoderFallback = DecoderFallback.ExceptionFallback;
        return encoding;
    }

    /// <summary>
    /// By name; or, for a dump without names and a table of the same shape, the key's columns and then the rest.
    /// </summary>
    private int[] Match(ImportRow row)
    {
        var table = row.Schema;
        return !Header.HasNames && table.Key.Count == Schema.Key.Count && table.Columns.Count == Schema.Columns.Count
            && !Schema.ColumnNames.All(table.ColumnNames.Contains)
                ? [.. table.KeyPositions.Union(Enumerable.Range(0, table.Columns.Count))]
                : Array.ConvertAll(Schema.ColumnNames, name => row.PositionOf(name, Schema, options));
    }

    // WiredTiger has no empty keys, and spaces are a key only if they are printed bytes that need no NUL after them.
    private bool MayBeKey(ReadOnlySpan<char> spaces) =>
        !spaces.IsEmpty && !Header.IsHex && !Schema.Columns[0].IsSerial && !Header.Key.Contains(new('S', Width: null));

    private void ReadKey(ImportRow row)
    {
        if (!Schema.Columns[0].IsSerial)
        {
            Unpack(row, Header.Key, column: 0);
        }
        else if (!ulong.TryParse(_lines.Line.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            || number == 0)
        {
            throw Misread(0, "is not a record number.");
        }
        else if (_positions![0] >= 0)
        {
            row.SetConverted(_positions[0], number);
        }
    }

    private void Unpack(ImportRow row, FormatField[] fields, int column)
    {
        var packed = new PackedReader(_lines.Decode(Header.IsHex));
        try
        {
            for (var at = 0; at < fields.Length; column += fields[at++].IsPadding ? 0 : 1)
            {
                var (field, isLast) = (fields[at], at == fields.Length - 1);
                var position = field.IsPadding ? -1 : _positions![column];
                if (field.Type is not (null or ColumnType.String or ColumnType.Bytes))
                {
                    SetInteger(row, position, packed.ReadInteger(field));
                }
                else if (packed.ReadBytes(field, isLast) is var bytes && position >= 0)
                {
                    var isText = field.Type == ColumnType.String && row.Schema.Columns[position].Type != ColumnType.Bytes;
                    row.SetConverted(position, isText ? _strings.GetString(bytes) : bytes.ToArray());
                }
            }
        }
        catch (FormatException error)
        {
            throw Misread(Math.Min(column, Schema.Columns.Count - 1), $"cannot be unpacked: {error.Message}.");
        }
        catch (DecoderFallbackException)
        {
            throw Misread(
                column,
                $"holds a string that is not {_strings.WebName}. Give its --encoding, such as windows-1252, "
                + "or first create the table with bytes as this column's type.");
        }

        if (packed.Left > 0)
        {
            throw ImportErrors.Malformed(
                _lines.Number,
                $"{ImportErrors.Quote(_lines.Line)} goes on after the last field of its format, so the file is damaged.");
        }
    }

    private static void SetInteger(ImportRow row, int position, Int128 number)
    {
        if (position >= 0)
        {
            row.SetConverted(position, number < long.MinValue || number > ulong.MaxValue ? (object)(decimal)number
                : number < 0 ? (object)(long)number : (ulong)number);
        }
    }

    private ClusterDbException Misread(int column, string reason) =>
        ImportErrors.InCell(ErrorCode.InvalidFile, _lines.Number, Schema.ColumnNames[column], _lines.Line, reason);
}
