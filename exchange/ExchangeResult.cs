namespace ClusterDb;

/// <summary>What an import or export did.</summary>
public sealed record ExchangeResult
{
    internal ExchangeResult(IReadOnlyList<ExchangedTable> tables, long version) =>
        (Tables, Version) = (tables, version);

    /// <summary>The tables, in the order of the file.</summary>
    public IReadOnlyList<ExchangedTable> Tables { get; }

    /// <summary>The version that was exported, or the first that holds all that was imported.</summary>
    public long Version { get; }

    /// <summary>The rows in all tables.</summary>
    public long Rows => Tables.Sum(table => table.Rows);

    /// <summary>How many of those an earlier run of an import in steps had stored.</summary>
    public long ResumedRows { get; internal init; }

    /// <summary>Whether an export of the database left out tables, because the user may not read them.</summary>
    public bool IsPartial { get; internal init; }

    /// <summary>What the owner of the file should know, such as lines that an import passed over.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];
}

/// <summary>One table of an import or export.</summary>
public sealed record ExchangedTable
{
    internal ExchangedTable(string name, TableSchema schema, long rows, bool isNew = false) =>
        (Name, Schema, Rows, IsNew) = (name, schema, rows, isNew);

    /// <summary>Its name.</summary>
    public string Name { get; }

    /// <summary>Its columns and key.</summary>
    public TableSchema Schema { get; }

    /// <summary>How many of its rows the file has.</summary>
    public long Rows { get; internal init; }

    /// <summary>Whether the import creates it.</summary>
    public bool IsNew { get; }
}
