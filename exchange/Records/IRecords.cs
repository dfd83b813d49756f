namespace ClusterDb.Exchange.Records;

/// <summary>What a file says of a cell apart from its text.</summary>
internal enum CellKind
{
    /// <summary>It has no value.</summary>
    Null,

    /// <summary>An empty cell of CSV: null, or empty text in a column that needs a value.</summary>
    Blank,

    /// <summary>A cell of CSV, which may spell anything.</summary>
    Text,

    /// <summary>A string of JSON.</summary>
    String,

    /// <summary>A number of JSON.</summary>
    Number,

    Bool,

    /// <summary>An object or array of JSON, as its text.</summary>
    Nested,

    /// <summary>A value of XML in a coding of its own, which only a string column can take.</summary>
    Coded,
}

/// <summary>One pass over a file that holds one table with no schema.</summary>
internal interface IRecords : IDisposable
{
    /// <summary>The names of the fields that have been met so far.</summary>
    IReadOnlyList<string> Fields { get; }

    /// <summary>Where the record begins; before the first, where the header is.</summary>
    long Line { get; }

    /// <summary>How many cells the record has.</summary>
    int Count { get; }

    bool MoveNext();

    /// <summary>One of the record's cells. Its text lasts until the next call.</summary>
    Cell Get(int index);
}

/// <param name="field">Its place in <see cref="IRecords.Fields"/>.</param>
/// <param name="kind">What it is.</param>
/// <param name="text">Its text, without quotes and escapes.</param>
internal readonly ref struct Cell(int field, CellKind kind, ReadOnlySpan<char> text)
{
    public int Field { get; } = field;

    public CellKind Kind { get; } = kind;

    public ReadOnlySpan<char> Text { get; } = text;
}
