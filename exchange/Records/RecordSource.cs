namespace ClusterDb.Exchange.Records;

/// <summary>
/// What CSV and JSON share: one table whose columns are matched by name, and whose values are spelled as people do.
/// </summary>
internal abstract class RecordSource(ImportOptions options) : IImportSource
{
    private readonly List<string> _notes = [];
    private readonly List<int> _positions = [];
    private IRecords? _records;
    private CellReader? _cells;
    private bool _hasBegun;

    public IReadOnlyList<string> Notes => _notes;

    protected ImportOptions Options => options;

    /// <summary>
    /// Whether <c>1.234</c> may be a thousand even though no number has a decimal comma; or surely is not; or null.
    /// </summary>
    protected abstract bool? PointMayGroup { get; }

    public SourceTable? NextTable()
    {
        (var isFirst, _hasBegun) = (!_hasBegun, true);
        return isFirst ? new SourceTable(Name: null) : null;
    }

    public TableSchema InferSchema()
    {
        using var records = Open(schema: null);
        var inference = new SchemaInference(records, options, _notes);
        CheckInferred(inference);
        return inference.ToSchema();
    }

    public bool ReadRow(ImportRow row)
    {
        _records ??= Open(row.Schema);
        _cells ??= new CellReader(row, new Conventions(options, PointMayGroup, row.Schema, () => Open(row.Schema), _notes));
        Match(row);
        if (!_records.MoveNext())
        {
            return false;
        }

        Match(row);
        for (var i = 0; i < _records.Count; i++)
        {
            if (_records.Get(i) is var cell && _positions[cell.Field] is >= 0 and var position)
            {
                _cells.Set(position, cell);
            }
        }

        return true;
    }

    public void Dispose() => _records?.Dispose();

    /// <summary>Begins a pass. The first is given no schema if the columns are to be inferred.</summary>
    protected abstract IRecords Open(TableSchema? schema);

    /// <summary>Throws if what was found says that the file is not laid out as it was taken to be.</summary>
    protected abstract void CheckInferred(SchemaInference inference);

    /// <summary>Whether a field may be left out unasked, because it is no column and cannot be a misspelling of one.</summary>
    protected virtual bool IsSpare(string field, TableSchema schema) => false;

    protected void Note(string note) => _notes.Add(note);

    private void Match(ImportRow row)
    {
        row.Line = _records!.Line;
        while (_positions.Count < _records.Fields.Count)
        {
            var field = _records.Fields[_positions.Count];
            var isSpare = IsSpare(field, row.Schema);
            _positions.Add(isSpare ? -1 : row.PositionOf(field));
            if (isSpare)
            {
                Note($"Column {ImportErrors.Quote(field)} was left out, because the table has no such column.");
            }
        }
    }
}
