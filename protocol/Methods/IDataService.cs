namespace ClusterDb.Protocol.Methods;

/// <summary>
/// What the SDK asks of a node, in process or over a connection. A node keeps nothing between calls, so any call may go
/// to any node. Failures are <see cref="ClusterDbException"/>s. Continuations may run on the apply thread or a socket's
/// read loop: leave it before running users' code.
/// </summary>
internal interface IDataService
{
    ValueTask<ReplyStamp> GetVersionAsync(VersionRequest request, CancellationToken cancellationToken);

    ValueTask<GetReply> GetAsync(GetRequest request, CancellationToken cancellationToken);

    ValueTask<ScanReply> ScanAsync(ScanRequest request, CancellationToken cancellationToken);

    ValueTask<QueryReply> QueryAsync(QueryRequest request, CancellationToken cancellationToken);

    ValueTask<CatalogReply> GetTablesAsync(CatalogRequest request, CancellationToken cancellationToken);

    ValueTask<StatisticsReply> GetStatisticsAsync(CatalogRequest request, CancellationToken cancellationToken);

    /// <summary>
    /// Returns what the replicas decided, refusals included. An exception means that this copy decided nothing: it was
    /// not logged, unless the kind is <see cref="ErrorKind.Unknown"/>, and says nothing about copies sent before it.
    /// </summary>
    ValueTask<SubmitReply> SubmitAsync(SubmitRequest request, CancellationToken cancellationToken);

    ValueTask<SampleReply> SampleAsync(SampleRequest request, CancellationToken cancellationToken);

    ValueTask<SequenceReply> ReadSequenceAsync(SequenceRequest request, CancellationToken cancellationToken);

    /// <summary>The node's own view, with or without a quorum.</summary>
    ValueTask<ClusterStatus> GetStatusAsync(CancellationToken cancellationToken);
}
