namespace ClusterDb;

/// <summary>What an import or export did.</summary>
/// <param name="Tables">The tables, in the order of the file.</param>
/// <param name="Version">The version that was exported, or the first that holds all that was imported.</param>
public sealed record ExchangeResult(IReadOnlyList<ExchangedTable> Tables, long Version)
{
    /// <summary>The rows in all tables.</summary>
    public long Rows => Tables.Sum(table => table.Rows);

    /// <summary>How many of those an earlier run of an import in steps had stored.</summary>
    public long ResumedRows { get; init; }

    /// <summary>What an import decided about the file that its owner should know, such as lines that it passed over.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}

/// <summary>One table of an import or export.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Schema">Its columns and key.</param>
/// <param name="Rows">How many of its rows the file has.</param>
/// <param name="IsNew">Whether the import creates it.</param>
public sealed record ExchangedTable(string Name, TableSchema Schema, long Rows, bool IsNew = false);
