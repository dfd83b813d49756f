namespace ClusterDb.Exchange.Importing;

/// <summary>
/// A file, read as tables and their rows. It is given a stream that can seek, begins at 0 and may be read synchronously;
/// it does not close that. For what is wrong with the file it throws <see cref="ImportErrors"/>.
/// </summary>
internal interface IImportSource : IDisposable
{
    /// <summary>See <see cref="ExchangeResult.Notes"/>. They are read at the end.</summary>
    IReadOnlyList<string> Notes => [];

    /// <summary>Moves to the next table, past any rows of this one that were not read, or returns null at the end.</summary>
    SourceTable? NextTable();

    /// <summary>Works out the columns. It is asked only for a table that neither the database nor the file defines.</summary>
    TableSchema InferSchema();

    /// <summary>
    /// Fills in the table's next row, its line first, or returns false after the last. All calls for a table pass the same
    /// object, whose schema is that of the table in the database and may differ from the file's.
    /// </summary>
    bool ReadRow(ImportRow row);
}

/// <summary>What a file says of a table.</summary>
/// <param name="Name">
/// Its name, if the file has one. The caller's choice renames a file's only table, and picks among those that
/// <see cref="IsOneOfMany"/>.
/// </param>
/// <param name="Schema">Its definition, if the file has one. That of an existing table comes first.</param>
internal sealed record SourceTable(string? Name, TableSchema? Schema = null)
{
    /// <summary>The indexes that it gets if it is created.</summary>
    public IndexDefinition[] Indexes { get; init; } = [];

    /// <summary>The highest record number that it has ever held, which may be that of no row.</summary>
    public long LastRecordNumber { get; init; }

    /// <summary>Whether the file holds a database rather than a table.</summary>
    public bool IsOneOfMany { get; init; }
}
