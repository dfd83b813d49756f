using ClusterDb.Model;
using ClusterDb.Transport;

namespace ClusterDb.Cluster.Running;

/// <summary>Sends each new connection to the replica or to the clients' handler. One port serves both.</summary>
internal sealed class Doorkeeper(NodeSupervisor node, IRequestHandler clients)
{
    public Admission Accept(ReadOnlyMemory<byte> hello, Caller caller)
    {
        var (engine, serving) = (node.Engine, node.Settings.Serving);
        return hello.Span switch
        {
            [(byte)ConnectionRole.Peer, ..] => engine?.Replica.Accept(hello, caller) ?? Admission.Refuse(node.Outage),
            [(byte)ConnectionRole.Client, ..] => Admission.Accept(
                clients,
                Wire.Encode(
                    new ClientWelcome(node.ClusterId, node.NodeId, engine?.Store.Version ?? 0, serving.Limits, serving.History))),
            _ => Admission.Refuse("That is the greeting of neither a client nor a node."),
        };
    }
}
