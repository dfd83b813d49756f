using ClusterDb.Cluster.Notifications;

namespace ClusterDb.Cluster.Running;

/// <summary>
/// The data service of whichever engine is running, so that connections and the embedded database outlive each.
/// </summary>
internal sealed class SupervisedDataService(NodeSupervisor node, IAdminService admin, QuorumGate quorum) : INodeService
{
    public IAdminService Admin => admin;

    public IHistoryService History { get; } = new History.HistoryService(node);

    public ValueTask<ReplyStamp> GetVersionAsync(VersionRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).GetVersionAsync(request, cancellationToken);

    public ValueTask<GetReply> GetAsync(GetRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).GetAsync(request, cancellationToken);

    public ValueTask<ScanReply> ScanAsync(ScanRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).ScanAsync(request, cancellationToken);

    public ValueTask<QueryReply> QueryAsync(QueryRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).QueryAsync(request, cancellationToken);

    public ValueTask<CatalogReply> GetTablesAsync(CatalogRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).GetTablesAsync(request, cancellationToken);

    public ValueTask<StatisticsReply> GetStatisticsAsync(CatalogRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).GetStatisticsAsync(request, cancellationToken);

    public ValueTask<SubmitReply> SubmitAsync(SubmitRequest request, CancellationToken cancellationToken) =>
        node.Serving.Data.SubmitAsync(request, cancellationToken);

    public ValueTask<SampleReply> SampleAsync(SampleRequest request, CancellationToken cancellationToken) =>
        ForRead(request.Scan.At).SampleAsync(request, cancellationToken);

    public ValueTask<SequenceReply> ReadSequenceAsync(SequenceRequest request, CancellationToken cancellationToken) =>
        ForRead(request.At).ReadSequenceAsync(request, cancellationToken);

    public ValueTask<ClusterStatus> GetStatusAsync(CancellationToken cancellationToken) => new(NodeStatus.Of(node));

    /// <summary>A local read may be stale, but the empty store of a node that is rebuilding is no copy at all.</summary>
    private Serving.DataService ForRead(ReadPoint at)
    {
        var engine = node.Serving;
        if (at == ReadPoint.Local && quorum.RefusesLocalReads)
        {
            throw new ClusterDbException(
                ErrorCode.NoQuorum, $"Node {node.NodeId} has no quorum, and its quorum callback has turned local reads off.");
        }

        return at != ReadPoint.Local || node.Folder.State.MemberSince is >= 0 and var since && engine.Store.AppliedIndex >= since
            ? engine.Data
            : throw new ClusterDbException(ErrorCode.Unavailable, $"Node {node.NodeId} has no copy of the data yet.");
    }
}
