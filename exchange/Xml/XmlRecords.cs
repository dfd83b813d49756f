namespace ClusterDb.Exchange.Xml;

/// <summary>
/// A pass of its own over a file that is just rows, to find out its columns or how it spells numbers and dates.
/// </summary>
/// <param name="input">The file.</param>
/// <param name="options">The import's options.</param>
/// <param name="schema">The table, if there is one. Elements that it has no column for are passed over.</param>
internal sealed class XmlRecords(Stream input, ImportOptions options, TableSchema? schema) : IRecords
{
    private readonly XmlInput _xml = new(input, options.Encoding);
    private readonly List<string> _fields = [];
    private readonly Dictionary<string, int> _places = [];
    private readonly List<(int Field, CellKind Kind, string Text)> _cells = [];
    private int? _root;

    public IReadOnlyList<string> Fields => _fields;

    public long Line { get; private set; }

    public int Count => _cells.Count;

    public bool MoveNext()
    {
        _root ??= _xml.NextChild(XmlInput.Document) ? _xml.Enter() : null;
        if (!_xml.NextChild(_root!.Value))
        {
            return false;
        }

        _cells.Clear();
        _xml.BeginRow();
        Line = _xml.Line;
        foreach (var (name, value, _) in _xml.Attributes)
        {
            Add(PlaceOf(name), CellKind.Text, value);
        }

        for (var depth = _xml.Enter(); _xml.NextChild(depth);)
        {
            var kind = _xml.IsNil ? CellKind.Null : _xml.Optional(XmlWords.Coding) is null ? CellKind.Text : CellKind.Coded;
            if (PlaceOf(_xml.Name) is >= 0 and var field)
            {
                Add(field, kind, _xml.ReadValue(_fields[field]));
            }
        }

        return true;
    }

    public Cell Get(int index) => new(_cells[index].Field, _cells[index].Kind, _cells[index].Text);

    public void Dispose() => _xml.Dispose();

    private void Add(int field, CellKind kind, string text)
    {
        if (field >= 0)
        {
            _cells.Add(!_cells.Exists(cell => cell.Field == field)
                ? (field, string.IsNullOrWhiteSpace(text) ? CellKind.Null : kind, text)
                : throw ImportErrors.Malformed(_xml.Line, $"Column {ImportErrors.Quote(_fields[field])} is given twice."));
        }
    }

    private int PlaceOf(string tag)
    {
        if (!_places.TryGetValue(tag, out var place))
        {
            var name = XmlNames.Decode(tag);
            _places[tag] = place = schema is null || ColumnNames.Find(schema, name) >= 0 ? _fields.Count : -1;
            if (place >= 0)
            {
                _fields.Add(_fields.Count < TableSchema.MaxColumns
                    ? name
                    : throw ImportErrors.Malformed(_xml.Line, $"The file has more than {TableSchema.MaxColumns} columns."));
            }
        }

        return place;
    }
}
