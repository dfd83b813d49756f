using System.Text;

namespace ClusterDb.Exchange.Records;

/// <summary>What all of a column's values have in common, under each of the two <see cref="Readings"/>.</summary>
internal sealed class ColumnGuess(ImportOptions options)
{
    private Candidates _first = Allowed(options, Readings.First);
    private Candidates _second = Allowed(options, Readings.Second);
    private bool _hasNested;
    private bool _exceedsJson;

    /// <summary>Whether some value is an object or array of JSON, and a <c>json</c> column can hold them all.</summary>
    public bool IsJson => _hasNested && !_exceedsJson && !options.InfersNestedAsText;

    public long Values { get; private set; }

    /// <summary>The first value that no type but text could hold beside those before it.</summary>
    public (long Line, string Text)? Spoiler { get; private set; }

    /// <summary>Whether any values came before that.</summary>
    public bool HadType { get; private set; }

    /// <summary>Whether that value is a JSON array of numbers or times, as an exported sequence is.</summary>
    public bool IsSpoiledByArray { get; private set; }

    /// <summary>The reading that its numbers insist on, if any.</summary>
    public Readings Decimals => (_first & Candidates.Numbers, _second & Candidates.Numbers) switch
    {
        (not 0, 0) => Readings.First,
        (0, not 0) => Readings.Second,
        _ => Readings.None,
    };

    /// <summary>Where both readings are open, the type must do for whichever is settled on later.</summary>
    public ColumnType Type => (Values == 0 ? 0 : (_first & _second) is not 0 and var both ? both : _first | _second) switch
    {
        var open when open.HasFlag(Candidates.Bool) => ColumnType.Bool,
        var open when open.HasFlag(Candidates.Int64) => ColumnType.Int64,
        var open when open.HasFlag(Candidates.Decimal) => ColumnType.Decimal,
        var open when open.HasFlag(Candidates.Float64) => ColumnType.Float64,
        var open when open.HasFlag(Candidates.Timestamp) => ColumnType.Timestamp,
        var open when open.HasFlag(Candidates.Uuid) => ColumnType.Uuid,
        _ => ColumnType.String,
    };

    /// <summary>Takes the reading of the file's other numbers, if its own allow both.</summary>
    public void Follow(Readings decimals)
    {
        if ((_first & _second & Candidates.Numbers) != 0 && decimals is Readings.First or Readings.Second)
        {
            _first = _second = decimals == Readings.First ? _first : _second;
        }
    }

    public void Add(Cell cell, long line)
    {
        if (cell.Kind is CellKind.Null or CellKind.Blank)
        {
            return;
        }

        if ((_first | _second) != Candidates.None)
        {
            var readsAlike = _first == _second
                && !cell.Text.ContainsAny('.', ',') && TimeText.Evidence(cell.Text) == Readings.None;
            _first = _first == 0 ? 0 : ValueTypes.Of(cell, Readings.First, _first);
            _second = readsAlike ? _first : _second == 0 ? 0 : ValueTypes.Of(cell, Readings.Second, _second);
            Spoiler = (_first | _second) == Candidates.None ? (line, ImportErrors.Quote(cell.Text)) : null;
            HadType = Values > 0;
            IsSpoiledByArray = cell.Text is ['[', .. var items, ']']
                && items.TrimStart().TrimStart('"') is [] or ['-' or (>= '0' and <= '9'), ..];
        }

        if (cell.Kind == CellKind.Nested)
        {
            _hasNested = true;
            _exceedsJson = _exceedsJson || !FitsJson(cell.Text);
        }

        Values++;
    }

    private static bool FitsJson(ReadOnlySpan<char> text)
    {
        var utf8 = new ByteWriter(text.Length);
        Encoding.UTF8.GetBytes(text, utf8);
        try
        {
            return new JsonCodec().TryWriteText(new(utf8.Length + 16), utf8.Span, JsonValueCodec.Lenient);
        }
        catch (ClusterDbException)
        {
            // It is nested too deep, or has half of a surrogate pair.
            return false;
        }
    }

    private static Candidates Allowed(ImportOptions options, Readings reading) => Candidates.All
        & ~((Conventions.Given(options, isTime: false) & ~reading) != 0 ? Candidates.Numbers : 0)
        & ~((Conventions.Given(options, isTime: true) & ~reading) != 0 ? Candidates.Timestamp : 0);
}
