using System.Text.Json;

namespace ClusterDb.Exchange.Json;

/// <summary>Writes each row as an object on a line of its own, in an array or bare.</summary>
internal sealed class JsonSink(Stream output, bool isArray) : IExportSink
{
    private readonly Utf8JsonWriter _writer = new(output, RowJson.WriterOptions);
    private (JsonEncodedText Name, ValueCodec Codec)[] _columns = [];
    private bool _hasRows;

    public static IExportSink Array(Stream output, ExportOptions options, bool isDatabase) => new JsonSink(output, isArray: true);

    public static IExportSink Lines(Stream output, ExportOptions options, bool isDatabase) =>
        new JsonSink(output, isArray: false);

    public void BeginTable(TableDescription table, long lastRecordNumber)
    {
        _columns = [.. table.Schema.Columns.Select(
            column => (JsonEncodedText.Encode(column.Name, RowJson.WriterOptions.Encoder), column.Codec))];
        output.Write(isArray ? "["u8 : []);
    }

    public void WriteRow(ReadOnlySpan<object?> values)
    {
        output.Write(!isArray ? [] : _hasRows ? ",\n"u8 : "\n"u8);
        _writer.WriteStartObject();
        for (var at = 0; at < values.Length; at++)
        {
            _writer.WritePropertyName(_columns[at].Name);
            if (values[at] is { } value)
            {
                _columns[at].Codec.WriteJson(_writer, value);
            }
            else
            {
                _writer.WriteNullValue();
            }
        }

        _writer.WriteEndObject();
        _writer.Flush();
        _writer.Reset();
        output.Write(isArray ? [] : "\n"u8);
        _hasRows = true;
    }

    public void EndTable()
    {
    }

    public void Complete() => output.Write(isArray ? "\n]\n"u8 : []);

    public void Dispose() => _writer.Dispose();
}
