using System.Security.Cryptography.X509Certificates;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>Answers one peer's connection. Whatever it throws closes that connection.</summary>
internal sealed class PeerRequestHandler(Replica replica, Greeting peer, X509Certificate2? certificate, bool isUnproven)
    : IRequestHandler
{
    private Membership? _checkedAgainst;

    public async ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed)
    {
        // A node without a cluster may greet, to learn of one, and nothing else.
        var raft = peer.Founding is not null && replica.Raft is { } running
            && peer.ClusterId == running.Node.Folder.State.ClusterId
            ? running
            : throw new OperationCanceledException("One of the two nodes is not running as part of this cluster.");
        var (node, kind) = (raft.Node, (PeerMethod)method);
        if (certificate is not null)
        {
            CheckCertificateAgain(raft, certificate);
        }

        switch (kind)
        {
            case PeerMethod.Append:
                var append = AppendRequest.Format.Decode(body);
                if (append.PreviousTerm == append.Term && append.PreviousIndex <= append.CommitIndex)
                {
                    // A leader commits only what it has synced itself.
                    node.Runs.Note(peer, new DurablePosition(append.Term, append.PreviousIndex));
                }

                return Traced(node, kind, append, await raft.Follower.AppendAsync(peer.NodeId, append).ConfigureAwait(false));
            case PeerMethod.Submit or PeerMethod.SubmitFreeingSpace:
                return await LeaderReply.OfAsync(raft.Router.SubmitHereAsync(body, kind == PeerMethod.SubmitFreeingSpace))
                    .ConfigureAwait(false);
            case PeerMethod.SubmitTraced:
                var (traceParent, freesSpace, command) = TracedSubmit.Format.Decode(body);
                return await LeaderReply.OfAsync(raft.Router.SubmitHereAsync(command, freesSpace, traceParent))
                    .ConfigureAwait(false);
            case PeerMethod.ReadIndex:
                return await LeaderReply.OfAsync(AsNumber(() => raft.Router.ReadIndexForAsync(peer.NodeId)))
                    .ConfigureAwait(false);
            case PeerMethod.Ping:
                return PongOf(raft);
            case PeerMethod.PreVote or PeerMethod.Vote:
                var vote = VoteRequest.Format.Decode(body);
                var answer = kind == PeerMethod.Vote
                    ? raft.Engine.AnswerVoteAsync(peer.Incarnation, vote)
                    : raft.Engine.AnswerPreVoteAsync(vote);
                return Traced(node, kind, vote, await answer.ConfigureAwait(false));
            case PeerMethod.Resigned:
                raft.View.NoteResigned(Number.Format.Decode(body).Value);
                return BytesPayload.Empty;
            case PeerMethod.OfferSnapshot:
                var offer = SnapshotOffer.Format.Decode(body);
                raft.Guard.Check(peer.NodeId, offer.Term, offer.Base.KnownTerms, offer.Base.Index);
                return Traced(node, kind, offer, await raft.Snapshots.OfferAsync(offer).ConfigureAwait(false));
            case PeerMethod.SnapshotChunk:
                var chunk = SnapshotChunk.Format.Decode(body);
                return Traced(node, kind, chunk, await raft.Snapshots.ReceiveAsync(chunk).ConfigureAwait(false));
            case PeerMethod.ChangeMembers or PeerMethod.Join:
                var change = MemberChange.Format.Decode(body);
                if (kind == PeerMethod.Join && certificate is not null
                    && PeerCertificates.JoinObjection(certificate, peer, change) is { } objection)
                {
                    return await LeaderReply.OfAsync(ValueTask.FromException<ReadOnlyMemory<byte>>(
                        new ReplicationException(ReplicationFailure.Refused, $"{objection}."))).ConfigureAwait(false);
                }

                return await LeaderReply.OfAsync(AsNumber(async () =>
                {
                    await CheckNewcomerAsync(node, change, closed).ConfigureAwait(false);
                    return await (kind == PeerMethod.Join
                        ? raft.Router.ChangeMembersAsync(change)
                        : raft.Router.ChangeMembersHereAsync(change)).ConfigureAwait(false);
                })).ConfigureAwait(false);
            case >= PeerMethod.FirstExtension when node.Options.Extension is { } extension:
                return await extension.HandleAsync(method, body, closed).ConfigureAwait(false);
            default:
                throw new InvalidDataException(
                    $"Node {peer.NodeId} asked for method {method}, which this release does not know.");
        }
    }

    private static async ValueTask<ReadOnlyMemory<byte>> AsNumber(Func<Task<long>> call) =>
        Number.Format.Encode(new(await call().ConfigureAwait(false)));

    /// <summary>A member that proves no token has asked a newcomer for none either, so this node does.</summary>
    private async Task CheckNewcomerAsync(ReplicaContext node, MemberChange change, CancellationToken closed)
    {
        if (!isUnproven || change.Kind != MemberChangeKind.Join || node.Log.Membership.Find(change.NodeId) is not null)
        {
            return;
        }

        try
        {
            var session = await node.Handshake.GreetAsync(change.Address, closed).ConfigureAwait(false);
            session.Connection.Dispose();
            if (session.IsUnproven || (session.Peer.NodeId, session.Peer.Incarnation) != (change.NodeId, change.Incarnation))
            {
                throw new ReplicationException(ReplicationFailure.Refused, node.Handshake.Access!.Refusal(change.NodeId));
            }
        }
        catch (Exception error) when (error is TransportException or FormatException)
        {
            throw new ReplicationException(ReplicationFailure.Unavailable, error.Message);
        }
    }

    private Pong PongOf(RaftNode raft)
    {
        var (node, committed) = (raft.Node, raft.Node.CommittedMembership);
        var isReplaced = committed.Find(peer.NodeId) is { } member && member.Incarnation != peer.Incarnation
            && member.Address.Equals(peer.Address, StringComparison.OrdinalIgnoreCase);
        return new Pong(
            node.ApplyLoop.AppliedIndex,
            node.Disk.IsLow,
            committed.Index,
            NamesCaller: committed.Find(peer.Incarnation) is not null,
            ReachesCaller: node.Links.Find(peer.NodeId)?.Answering == peer.Incarnation)
        {
            IsBehind = raft.IsBehind,
            Details = new PongDetails(node.Log.Position, isReplaced),
        };
    }

    // The peer may have greeted while this node could not judge its claim, or before its id went to another host.
    private void CheckCertificateAgain(RaftNode raft, X509Certificate2 presented)
    {
        var membership = raft.Node.Log.Membership;
        if (!ReferenceEquals(membership, _checkedAgainst) && raft.View.LeaderId is { } leaderId && leaderId != peer.NodeId)
        {
            _checkedAgainst = PeerCertificates.Objection(presented, peer, raft) is { } objection
                ? throw new OperationCanceledException(objection)
                : membership;
        }
    }

    private IPayload Traced(ReplicaContext node, PeerMethod method, IPayload request, IPayload reply)
    {
        if (node.Options.Trace)
        {
            node.Options.Logger.Trace(method, peer.NodeId, request, reply);
        }

        return reply;
    }
}
