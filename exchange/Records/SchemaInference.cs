namespace ClusterDb.Exchange.Records;

/// <summary>Works out a table's columns from every row of a file, so that no late value can prove it wrong.</summary>
internal sealed class SchemaInference
{
    private const int RowsToCompare = 100;

    private readonly List<(ColumnGuess All, ColumnGuess First, ColumnGuess Later)> _guesses = [];
    private readonly ImportOptions _options;
    private readonly List<string> _notes;

    public SchemaInference(IRecords records, ImportOptions options, List<string> notes)
    {
        (_options, _notes, Fields, HeaderLine) = (options, notes, records.Fields, records.Line);
        for (Grow(records); records.MoveNext(); Rows++)
        {
            Grow(records);
            FirstLine = Rows == 0 ? records.Line : FirstLine;
            for (var i = 0; i < records.Count; i++)
            {
                var cell = records.Get(i);
                _guesses[cell.Field].All.Add(cell, records.Line);
                if (Rows < RowsToCompare)
                {
                    (Rows == 0 ? _guesses[cell.Field].First : _guesses[cell.Field].Later).Add(cell, records.Line);
                }

                Nested ??= cell is { Kind: CellKind.Nested, Text: ['[', .. var items] } && items.TrimStart() is ['{', ..]
                    ? Fields[cell.Field]
                    : null;
            }
        }
    }

    public IReadOnlyList<string> Fields { get; }

    public long Rows { get; }

    public long HeaderLine { get; }

    public long FirstLine { get; }

    /// <summary>The first field that holds an array of objects.</summary>
    public string? Nested { get; }

    /// <summary>Each field's type: in all rows, in the first, and in a few after that.</summary>
    public (ColumnType All, ColumnType First, ColumnType Later)[] Types =>
        [.. _guesses.Select(guess => (guess.All.Type, guess.First.Type, guess.Later.Type))];

    public TableSchema ToSchema()
    {
        if (Fields.Count == 0)
        {
            throw ImportErrors.Malformed(1, "The file has no rows to take the columns from. Create the table first.");
        }

        string[] names = [.. Fields];
        string[] key =
        [
            .. _options.Key.Select(
                name => ColumnNames.Find(names, name) is >= 0 and var at ? names[at] : throw Names.NoSuchColumn(name, names)),
        ];
        var decimals = _guesses.Aggregate(Readings.None, (all, guess) => all | guess.All.Decimals);
        _guesses.ForEach(guess => guess.All.Follow(decimals));
        var columns = names.Select((name, at) => ToColumn(name, _guesses[at].All, _guesses[at].Later, key.Contains(name)))
            .ToList();
        if (key.Length == 0)
        {
            key = [Enumerable.Range(0, int.MaxValue).Select(NumberName)
                .First(name => names.All(other => ColumnNames.Find([name], other) < 0))];
            columns.Insert(0, new Column(key[0], ColumnType.Int64) { IsSerial = true });
        }

        try
        {
            return new TableSchema(columns, key);
        }
        catch (ClusterDbException error)
        {
            throw ImportErrors.Malformed(Math.Max(HeaderLine, 1), error.Message);
        }
    }

    private static string NumberName(int attempt) => attempt switch { 0 => "id", 1 => "row", _ => $"row{attempt}" };

    private void Grow(IRecords records)
    {
        while (_guesses.Count < Fields.Count)
        {
            _guesses.Add(_guesses.Count < TableSchema.MaxColumns
                ? (new(_options), new(_options), new(_options))
                : throw ImportErrors.Malformed(records.Line, $"The file has more than {TableSchema.MaxColumns} columns."));
        }
    }

    private Column ToColumn(string name, ColumnGuess guess, ColumnGuess later, bool isKey)
    {
        var (type, kept) = guess.IsJson && !isKey ? (ColumnType.Json, "JSON") : (guess.Type, "text");
        if (guess.Spoiler is var (line, text) && (guess.HadType || later.Type != ColumnType.String))
        {
            _notes.Add($"Column '{name}' is {kept}, because line {line} has {text}.");
        }
        else if (guess.IsSpoiledByArray)
        {
            _notes.Add($"Column '{name}' holds arrays, which are kept as {kept}. For a sequence, create the table first.");
        }
        else if (guess.Decimals == Readings.Second && _options.DecimalSeparator is null)
        {
            _notes.Add($"Column '{name}' is read with a decimal comma. To keep it as text, give --decimal point.");
        }

        return new Column(name, type, IsNullable: !isKey && (guess.Values < Rows || Rows == 0));
    }
}
