using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Admin;

/// <summary>
/// Answers a client's connection: administration and history here, and the rest through the data service's handler.
/// </summary>
internal sealed class ClientRequestHandler : IRequestHandler
{
    private readonly DataRequestHandler _data;
    private readonly MethodTable _admin = new();

    public ClientRequestHandler(INodeService service)
    {
        _data = new DataRequestHandler(service);
        var admin = service.Admin;
        _admin.Add<VersionRequest, StatusReply>(AdminMethod.GetLatestStatus, (_, closed) => admin.GetLatestStatusAsync(closed));

        // Where there is access control, the guard answers this itself.
        _admin.Add<VersionRequest, UserReply>(AccessMethod.GetCurrentUser, (_, _) => default);
        _admin.Add<MemberRequest, MemberReply>(AdminMethod.ChangeMember, admin.ChangeMemberAsync);
        _admin.Add<CheckRequest, CheckReply>(AdminMethod.CheckReplica, admin.CheckReplicaAsync);
        _admin.Add<NoticeRequest, NoticePage>(
            AdminMethod.ReadNotices, (request, closed) => ReadNoticesAsync(service, request, closed));
        _admin.Add<BackupRequest, BackupPage>(AdminMethod.ReadBackup, admin.ReadBackupAsync);
        _admin.Add<WatchRequest, WatchReply>(HistoryMethod.Watch, service.History.WatchAsync);
        _admin.Add<RowHistoryRequest, RowHistoryReply>(HistoryMethod.GetRowHistory, service.History.GetRowHistoryAsync);
        _admin.Add<TimeRequest, ReplyStamp>(HistoryMethod.GetVersionAt, service.History.GetVersionAtAsync);
    }

    public ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed) =>
        method < AdminMethod.First ? _data.HandleAsync(method, body, closed) : _admin.HandleAsync(method, body, closed);

    /// <summary>
    /// A node that has failed has lost sight of everyone. That is true for its own process, but a client can ask another.
    /// </summary>
    private static async ValueTask<NoticePage> ReadNoticesAsync(
        INodeService service, NoticeRequest request, CancellationToken closed)
    {
        var page = await service.Admin.ReadNoticesAsync(request, closed).ConfigureAwait(false);
        return await service.GetStatusAsync(closed).ConfigureAwait(false) is { Members.Count: 0 } outage
            ? throw new ClusterDbException(ErrorCode.Unavailable, outage.Problem ?? "The node is not running.")
            : page;
    }
}
