using System.Globalization;

namespace ClusterDb.Exchange.Xml;

/// <summary>
/// Writes tables as XML: a row is an element named after its table, with an element or attribute for each value.
/// </summary>
internal sealed class XmlSink : IExportSink
{
    // A parser holds a whole tag in memory, and ours takes only so much. Values past this are elements.
    private const int MaxAttributeChars = 256 * 1024;

    private readonly XmlExportOptions _options;
    private readonly XmlCodings _codings;
    private readonly XmlOutput _xml;
    private readonly List<(int Position, string Text, XmlCoding? Own)> _elements = [];
    private readonly List<string> _notes = [];
    private (string Tag, Column Column)[] _columns = [];
    private string _rowTag = "";

    public XmlSink(Stream output, XmlExportOptions options, bool isDatabase)
    {
        _options = options;
        _codings = new(options.IntegerBase, options.Int64Base ?? options.IntegerBase, options.TextCoding, options.BlobCoding);
        if (!(Enum.IsDefined(_codings.IntegerBase) && Enum.IsDefined(_codings.Int64Base) && Enum.IsDefined(_codings.Text)
            && Enum.IsDefined(_codings.Blob) && Enum.IsDefined(options.FloatFormat)))
        {
            throw new ArgumentOutOfRangeException(nameof(options), "A base, coding or format is none of those that there are.");
        }

        _xml = new(output, options.Indent, options.Escapes);
        _xml.Declaration();
        _xml.Start(XmlWords.Root);
        _xml.Attribute(XmlWords.Format, XmlWords.FormatNumber);
        _xml.Attribute(XmlWords.Holds, isDatabase ? XmlWords.Database : XmlWords.Table);
        _xml.Attribute(XmlWords.IntegerBase, XmlWords.Of(_codings.IntegerBase));
        if (_codings.Int64Base != _codings.IntegerBase)
        {
            _xml.Attribute(XmlWords.Int64Base, XmlWords.Of(_codings.Int64Base));
        }

        _xml.Attribute(XmlWords.TextCoding, XmlWords.Of(_codings.Text));
        _xml.Attribute(XmlWords.BlobCoding, XmlWords.Of(_codings.Blob));
    }

    public IReadOnlyList<string> Notes => _notes;

    public static IExportSink Open(Stream output, ExportOptions options, bool isDatabase) =>
        new XmlSink(output, options.Xml ?? new(), isDatabase);

    public void BeginTable(TableDescription table, long lastRecordNumber)
    {
        var ascii = _options.Escapes.HasFlag(XmlEscapes.NonAscii);
        _rowTag = XmlNames.ForTag(table.Name, ascii);
        _columns = [.. table.Schema.Columns.Select(column => (XmlNames.ForTag(column.Name, ascii), column))];
        _xml.Start(XmlWords.Table);
        _xml.Attribute(XmlWords.Name, XmlNames.ForValue(table.Name));
        XmlSchemas.Write(_xml, table, lastRecordNumber);
        _notes.AddRange(table.Indexes.Where(index => !XmlSchemas.Carries(index)).Select(
            index => $"The unique index '{index.Name}' of table '{table.Name}' is left out: it was still being built."));
        _xml.Start(XmlWords.Rows);
    }

    public void WriteRow(ReadOnlySpan<object?> values)
    {
        _xml.Start(_rowTag);
        _elements.Clear();
        var room = _options.UseAttributes ? MaxAttributeChars : -1;
        for (var position = 0; position < values.Length; position++)
        {
            if (values[position] is not { } value)
            {
                // An absent element would stand for the default.
                if (_columns[position].Column.StoredDefault is not null)
                {
                    _elements.Add((position, "", null));
                }

                continue;
            }

            var (text, own) = Format(value, _columns[position].Column);
            if (own is null && value is not SequencePart && text.Length <= room)
            {
                _xml.Attribute(_columns[position].Tag, text);
                room -= text.Length;
            }
            else
            {
                _elements.Add((position, text, own));
            }
        }

        foreach (var (position, text, own) in _elements)
        {
            _xml.Start(_columns[position].Tag, minor: true);
            if (own is { } coding)
            {
                _xml.Attribute(XmlWords.Coding, XmlWords.Of(coding));
            }

            if (values[position] is null)
            {
                _xml.Attribute("xmlns:xsi", XmlInput.InstanceNamespace);
                _xml.Attribute("xsi:nil", "true");
            }

            if (values[position] is SequencePart part)
            {
                _xml.Attribute(XmlWords.From, part.From.ToString(CultureInfo.InvariantCulture));
            }

            _xml.Text(text);
            _xml.End(minor: true);
        }

        _xml.End();
    }

    public void EndTable()
    {
        _xml.End();
        _xml.End();
    }

    public void Complete()
    {
        _xml.End();
        _xml.Flush();
    }

    public void Dispose() => _xml.Dispose();

    private (string Text, XmlCoding? Own) Format(object value, Column column) => value switch
    {
        SequencePart part => Format(part.Elements, column),
        Sequence sequence => (XmlSequences.Format(sequence, column, _codings, _options.FloatFormat), null),
        string text when _options.TrimTrailingSpaces => _codings.Format(text.TrimEnd(' '), column.Codec, _options.FloatFormat),
        _ when column.Enum is not null && column.Codec.Format(value) is var name && !EnumNames.BeginsLikeNumber(name) =>
            XmlCodings.Format(name),
        _ => _codings.Format(value, column.Codec, _options.FloatFormat),
    };
}
