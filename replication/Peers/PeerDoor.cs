using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>Answers a node's hello. It first settles who the caller is, and only then heeds what it says.</summary>
internal sealed class PeerDoor(
    Replica replica, NodeFolder folder, ReplicaOptions options, Handshake handshake, Formation formation, RivalClusters rivals)
{
    public Admission Accept(ReadOnlyMemory<byte> hello, Caller caller)
    {
        Greeting peer;
        try
        {
            peer = Handshake.ReadHello(hello);
        }
        catch (InvalidDataException)
        {
            return Admission.Refuse("That is not the greeting of a ClusterDb node.");
        }

        if (caller.IsTls && PeerCertificates.Objection(caller.Certificate!, peer, replica.Raft) is { } impostor)
        {
            return Admission.Distrust(impostor);
        }

        return handshake.Access is not { } access ? Refusal(peer) ?? Welcome(peer, caller, handshake.Own)
            : access.Verify(peer, new(IsWelcome: false, caller.Certificate)) is { } key ? AcceptProven(access, key, peer, caller)
            : Admission.Later(AcceptUnprovenAsync(access, peer, caller));
    }

    private Admission AcceptProven(PeerAccess access, byte[] key, Greeting peer, Caller caller)
    {
        if (Refusal(peer) is { } refusal)
        {
            return refusal;
        }

        access.Learn(peer);

        // Members stay connected when a token is replaced, so that replacing one costs no election.
        return Welcome(
            peer, caller, access.Prove(handshake.Own, new(IsWelcome: true, caller.Certificate), key),
            hasLapsed: () => !access.Holds(key) && replica.Raft?.Node.Log.Membership.Find(peer.Incarnation) is null);
    }

    private async Task<Admission> AcceptUnprovenAsync(PeerAccess access, Greeting peer, Caller caller)
    {
        Func<bool>? isAllowed =
            !access.MayLackProof(peer) ? null
            : await access.IsAtItsAddressAsync(peer, caller.Certificate, replica.Raft).ConfigureAwait(false)
                ? () => access.MayLackProof(peer)
            : () => access.MustTakeWordOf(peer, replica.Raft);
        if (isAllowed?.Invoke() == true)
        {
            return Refusal(peer) ?? Welcome(peer, caller, handshake.Own, hasLapsed: () => !isAllowed(), isUnproven: true);
        }

        if (peer.Details is null && peer.CallsMember(options.NodeId))
        {
            formation.HearUnproven(peer);
        }

        return Admission.Refuse(access.Refusal(peer.NodeId));
    }

    private Admission? Refusal(Greeting peer)
    {
        var (state, isCalledAsMember) = (folder.State, peer.CallsMember(options.NodeId));
        var objection =
            state.Founding is not null && isCalledAsMember && peer.ClusterId != state.ClusterId ? rivals.Note(peer, replica.Raft)

            // Until its log is open, it cannot tell whether the peer has seen it further on.
            : state.Founding is not null && peer.Founding is not null && handshake.Runs is null
                ? $"Node {options.NodeId} is starting."
            : handshake.Objection(peer) ?? handshake.Meet(peer);
        if (objection is null && isCalledAsMember)
        {
            formation.Hear(peer);
        }

        return objection is null ? null : Admission.Refuse(objection);
    }

    private Admission Welcome(Greeting peer, Caller caller, Greeting own, Func<bool>? hasLapsed = null, bool isUnproven = false)
    {
        if (peer.Founding is not null)
        {
            replica.Raft?.Node.Links.Find(peer.NodeId)?.TryNow();
        }

        return Admission.Accept(
            new PeerRequestHandler(replica, peer, caller.Certificate, isUnproven), Greeting.Format.Encode(own), hasLapsed);
    }
}
