using ClusterDb.Cluster.Serving;
using ClusterDb.Model;
using ClusterDb.Transport;

namespace ClusterDb.Cluster.Admin;

/// <summary>Answers a client's connection: administrative calls here, and the rest through the data service's handler.</summary>
internal sealed class ClientRequestHandler : IRequestHandler
{
    private readonly DataRequestHandler _data;
    private readonly MethodTable _admin = new();

    public ClientRequestHandler(INodeService service)
    {
        _data = new DataRequestHandler(service);
        var admin = service.Admin;
        _admin.Add<VersionRequest, StatusReply>(AdminMethod.GetLatestStatus, (_, closed) => admin.GetLatestStatusAsync(closed));
        _admin.Add<MemberRequest, MemberReply>(AdminMethod.ChangeMember, admin.ChangeMemberAsync);
        _admin.Add<CheckRequest, CheckReply>(AdminMethod.CheckReplica, admin.CheckReplicaAsync);
    }

    public ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed) =>
        method < AdminMethod.First ? _data.HandleAsync(method, body, closed) : _admin.HandleAsync(method, body, closed);
}
