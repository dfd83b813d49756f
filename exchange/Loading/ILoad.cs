namespace ClusterDb.Exchange.Loading;

/// <summary>A way to commit an import's rows. Disposing it ends whatever it has under way.</summary>
internal interface ILoad : IAsyncDisposable
{
    /// <summary>See <see cref="ExchangeResult.ResumedRows"/>.</summary>
    long ResumedRows => 0;

    /// <summary>Returns the table that the next rows are to be encoded for.</summary>
    Task<TableDescription> BeginAsync(LoadTarget target);

    /// <summary>It waits when the nodes are behind.</summary>
    ValueTask AddAsync(ImportRow row);

    /// <summary>Returns the first version that holds all of the rows.</summary>
    Task<long> CommitAsync();

    /// <summary>The error for the user: that of an earlier line if there is one, and with what has become of the rows.</summary>
    Task<ClusterDbException> ExplainAsync(ClusterDbException error);
}

/// <summary>A table to load.</summary>
/// <param name="Definition">What it is, or is to be.</param>
/// <param name="Existing">The table of that name, if there is one.</param>
/// <param name="Version">When that was looked up.</param>
/// <param name="LastRecordNumber">See <see cref="SourceTable.LastRecordNumber"/>.</param>
internal sealed record LoadTarget(CreateTableCommand Definition, TableDescription? Existing, long Version, long LastRecordNumber)
{
    public RecordMark[] MarksFor(TableDescription table) =>
        LastRecordNumber > 0 && table.HasRecordNumbers() ? [new(table.Id, LastRecordNumber)] : [];
}
