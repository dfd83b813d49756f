using System.Text;

namespace ClusterDb.Exchange.Csv;

/// <summary>Writes a header and rows in UTF-8. Null is an empty cell, and empty text is a pair of quotes.</summary>
internal sealed class CsvSink(Stream output, char delimiter) : IExportSink
{
    private readonly StreamWriter _writer = new(output, new UTF8Encoding(false), bufferSize: 16 * 1024, leaveOpen: true);
    private ValueCodec[] _codecs = [];

    public void BeginTable(TableDescription table, long lastRecordNumber) => WriteHeader(table.Schema.Columns);

    public void WriteHeader(IReadOnlyList<Column> columns)
    {
        _codecs = [.. columns.Select(column => column.Codec)];
        foreach (var (at, column) in columns.Index())
        {
            Write(column.Name, isNumber: false);
            EndCell(at);
        }
    }

    public void WriteRow(ReadOnlySpan<object?> values)
    {
        for (var at = 0; at < values.Length; at++)
        {
            if (values[at] is { } value)
            {
                var text = _codecs[at].Format(value);
                Write(text, _codecs[at].Type.IsNumber() && char.IsAsciiDigit(text[^1]) && EnumNames.BeginsLikeNumber(text));
            }

            EndCell(at);
        }
    }

    public void EndTable()
    {
    }

    public void Complete() => _writer.Flush();

    public void Dispose() => _writer.Dispose();

    private void EndCell(int at) => _writer.Write(at == _codecs.Length - 1 ? '\n' : delimiter);

    private void Write(string text, bool isNumber)
    {
        text = !isNumber && CsvText.NeedsGuard(text) ? CsvText.Guard + text : text;
        _writer.Write(
            !isNumber && CsvText.NeedsQuotes(text) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text);
    }
}
