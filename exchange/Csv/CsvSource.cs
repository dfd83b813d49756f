namespace ClusterDb.Exchange.Csv;

/// <summary>A file of CSV or TSV.</summary>
internal sealed class CsvSource(Stream input, ImportOptions options, char likeliest) : RecordSource(options)
{
    private CsvLayout? _layout;
    private ColumnNames? _columns;
    private bool? _hasEveryColumn;

    // Spreadsheets write semicolons where the decimal separator is a comma.
    protected override bool? PointMayGroup => _layout!.Delimiter switch { ',' => false, ';' => true, _ => null };

    public static IImportSource Open(Stream input, ImportOptions options) => new CsvSource(input, options, ',');

    public static IImportSource OpenTabbed(Stream input, ImportOptions options) => new CsvSource(input, options, '\t');

    protected override IRecords Open(TableSchema? schema)
    {
        if (_layout is null && (_layout = CsvLayout.Detect(input, Options, likeliest, schema)).HasTitle)
        {
            Note($"The header is on line {_layout.HeaderLine}. What stands above it was left out.");
        }

        return new CsvRecords(input, Options, _layout);
    }

    // Sheets gather remarks at their side.
    protected override bool IsSpare(string field, TableSchema schema)
    {
        _columns ??= new ColumnNames(schema);
        return !Options.IgnoreUnknownColumns && _columns.Find(field) < 0
            && (_hasEveryColumn ??= _columns.CountIn(_layout!.Names) == schema.Columns.Count);
    }

    protected override void CheckInferred(SchemaInference inference)
    {
        var types = inference.Types;
        bool IsValue(int at) => types[at].All != ColumnType.String
            && ValueTypes.Of(new(at, CellKind.Text, inference.Fields[at]), Readings.First, Candidates.All) != Candidates.None;
        if (Options.HeaderLine is null && Enumerable.Range(0, types.Length).Any(IsValue))
        {
            throw ImportErrors.Ambiguous(
                inference.HeaderLine,
                $"This may be a row and not the header. Give --header-line {inference.HeaderLine} if it names the columns, "
                + "or 0 if no line does.");
        }

        if (Options.FirstLine is null && inference.Rows > 2 && types.All(type => type.First == ColumnType.String)
            && types.Any(type => type is { All: ColumnType.String, Later: not ColumnType.String }))
        {
            throw ImportErrors.Ambiguous(
                inference.FirstLine,
                "This may be units or more of the header, since it has text where the rows below have values. "
                + $"Give --first-line {inference.FirstLine + 1} to leave it out, "
                + $"or --first-line {inference.FirstLine} to import it.");
        }
    }
}
