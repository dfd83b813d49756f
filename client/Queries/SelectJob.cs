namespace ClusterDb.Client.Queries;

/// <summary>Makes a result of one row's outputs, which are fields as <see cref="SelectQuery.SlotsOf"/> describes them.</summary>
internal delegate T OutputDecoder<out T>(ReadOnlySpan<byte> fields);

/// <summary>A query for given definitions of its tables, and the way to read its rows.</summary>
internal sealed record BoundSelect<T>(SelectQuery Query, OutputDecoder<T> Decode);

/// <summary>A query as it was written. It meets its tables' columns only when it runs, since they may change meanwhile.</summary>
/// <param name="Tables">Every table that it reads.</param>
/// <param name="Bind">
/// Makes the query for these handles, or for others of the same types that stand in for them. It reads each one's definition
/// once.
/// </param>
/// <param name="Begin">Gives the transaction to read in.</param>
/// <param name="MayRestart">Whether each run is its own transaction, and so can begin again until it has shown a row.</param>
internal sealed record SelectJob<T>(
    TableHandle[] Tables, Func<TableHandle[], BoundSelect<T>> Bind, Func<ReadTransaction> Begin, bool MayRestart)
{
    /// <summary>The <see cref="QueryTally.Last"/> of an earlier run. The result begins after that row.</summary>
    public ReadOnlyMemory<byte> After { get; init; }

    /// <summary>Makes a reply end after this many rows, so that <see cref="QueryTally.Last"/> is then that row's.</summary>
    public int BreakAfter { get; init; }

    /// <summary>Whether the caller will take every row, so that pages need not start small.</summary>
    public bool ReadsAll { get; init; }

    /// <summary>Tests make it small, so that small tables take many pages.</summary>
    public int PageKeys { get; init; } = SelectRequest.MaxPageKeys;

    /// <summary>Runs it. The tally, if any, is told how that goes.</summary>
    public IAsyncEnumerable<T> RunAsync(QueryTally? tally, CancellationToken token) =>
        SelectRun<T>.EnumerateAsync(this, tally, token);
}
