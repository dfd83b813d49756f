using ClusterDb.Cluster.Access;
using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Running;

/// <summary>Sends each new connection to the replica or to the clients' handler. One port serves both.</summary>
internal sealed class Doorkeeper(NodeSupervisor node, Dispatcher clients, AccessControl? access)
{
    public Admission Accept(ReadOnlyMemory<byte> hello, Caller caller) => hello.Span switch
    {
        [(byte)ConnectionRole.Peer, ..] => node.Engine?.Replica.Accept(hello, caller) ?? Admission.Refuse(node.Outage),
        [(byte)ConnectionRole.Client, ..] => access is null
            ? Admission.Accept(clients.ForConnection(), Welcome())
            : Admission.Later(IdentifyAsync(access, ClientHello.TokenOf(hello.Span), caller)),
        _ => Admission.Refuse("That is the greeting of neither a client nor a node."),
    };

    private async Task<Admission> IdentifyAsync(AccessControl control, string? token, Caller caller)
    {
        try
        {
            var who = await control.IdentifyAsync(token, caller).ConfigureAwait(false);
            return Admission.Accept(
                clients.ForConnection(control.GuardFor(who)), Welcome(), hasLapsed: () => control.HasLapsed(who));
        }
        catch (ClusterDbException error)
        {
            return Admission.Refuse(error.Message);
        }
    }

    private ReadOnlyMemory<byte> Welcome()
    {
        var (version, serving) = (node.Engine?.Store.Version ?? 0, node.Settings.Serving);
        return Wire.Encode(new ClientWelcome(node.ClusterId, node.NodeId, version, serving.Limits, serving.History));
    }
}
