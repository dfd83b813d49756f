using System.Text;

namespace ClusterDb;

/// <summary>The order of the numbers in a date such as <c>01/02/2030</c>.</summary>
public enum DateOrder
{
    /// <summary>Day, month, year.</summary>
    DayFirst = 0,

    /// <summary>Month, day, year.</summary>
    MonthFirst = 1,
}

/// <summary>
/// How a file is imported. What is left null is found out from the file, or refused if the file leaves it open.
/// </summary>
public sealed record ImportOptions
{
    /// <summary>The file's format.</summary>
    public DataFormat? Format { get; init; }

    /// <summary>Whether a row replaces one with the same key. Otherwise that fails the import.</summary>
    public bool Upsert { get; init; }

    /// <summary>
    /// Whether to commit in steps instead of all or nothing. The database notes each step, so running the import again
    /// goes on after the last one.
    /// </summary>
    public bool Batch { get; init; }

    /// <summary>With <see cref="Batch"/>, starts at the first row whatever an earlier run has stored.</summary>
    public bool Restart { get; init; }

    /// <summary>The key of a table whose columns are inferred. With none, the rows are numbered.</summary>
    public IReadOnlyList<string> Key { get; init; } = [];

    /// <summary>
    /// Whether to pass over columns that the table lacks. Otherwise they fail the import, unless the file is CSV and also has
    /// every column of the table: then they are passed over with a note.
    /// </summary>
    public bool IgnoreUnknownColumns { get; init; }

    /// <summary>Whether rows get new record numbers in place of those in the file.</summary>
    public bool RenewIds { get; init; }

    /// <summary>The encoding of text that has no byte-order mark, and of the strings in a WiredTiger dump.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>What separates the cells of CSV.</summary>
    public char? Delimiter { get; init; }

    /// <summary>
    /// The line of CSV that names the columns, from 1. With 0 there is none, and cells are in the table's order.
    /// </summary>
    public int? HeaderLine { get; init; }

    /// <summary>The first line of CSV that may hold a row, to leave out what follows the header, such as units.</summary>
    public long? FirstLine { get; init; }

    /// <summary>The last line of CSV on which a row may begin, to leave out totals and footnotes.</summary>
    public long? LastLine { get; init; }

    /// <summary>What stands for null in CSV, besides an empty cell: such as <c>NULL</c> or <c>\N</c>.</summary>
    public string? NullText { get; init; }

    /// <summary>The decimal separator of numbers in text: a point or a comma.</summary>
    public char? DecimalSeparator { get; init; }

    /// <summary>The order in dates that end with the year.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>How XML is read, or null for the defaults.</summary>
    public XmlImportOptions? Xml { get; init; }

    /// <summary>Told of each table as its rows begin, and then several times a second.</summary>
    public IProgress<ExchangeProgress>? Progress { get; init; }

    /// <summary>Set for a cluster that has no <c>json</c> type yet, because one of its nodes runs release 0.1.0.</summary>
    internal bool InfersNestedAsText { get; init; }

    /// <summary>The definition of a table that must not exist yet, for a file that has only rows.</summary>
    internal SourceTable? NewTable { get; init; }
}
