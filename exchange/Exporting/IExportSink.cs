namespace ClusterDb.Exchange.Exporting;

/// <summary>
/// A file being written from one snapshot. It writes synchronously to the stream that it is given, which is a buffer that the
/// exporter empties between calls; it does not close that.
/// </summary>
internal interface IExportSink : IDisposable
{
    /// <summary>See <see cref="ExchangeResult.Notes"/>. They are read at the end.</summary>
    IReadOnlyList<string> Notes => [];

    /// <param name="table">The table as the snapshot has it.</param>
    /// <param name="lastRecordNumber">The highest that it has ever held, or 0.</param>
    void BeginTable(TableDescription table, long lastRecordNumber);

    /// <summary>
    /// Takes the next row in key order: a value of each column's own type, or null, in the order of the schema.
    /// </summary>
    void WriteRow(ReadOnlySpan<object?> values);

    void EndTable();

    /// <summary>
    /// Ends and flushes the file. After a failure it is not called, and disposing must not make the file look whole.
    /// </summary>
    void Complete();
}
