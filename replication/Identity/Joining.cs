using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Identity;

/// <summary>Asks the cluster to name this incarnation as a member, until it has. A node asks once in its life.</summary>
internal sealed class Joining(ReplicaContext node, Formation formation)
{
    /// <exception cref="NodeRefusedException">The cluster will not have this node.</exception>
    public async Task RunAsync(CancellationToken token)
    {
        var rank = node.Options.Rank == 0 ? Member.NoVotes : node.Options.Rank;
        var request = new MemberChange(MemberChangeKind.Join, node.NodeId, node.Options.Address, rank, node.Incarnation);
        for (var turn = 0; node.Folder.State.MemberSince < 0; turn++)
        {
            var contacts = formation.Contacts;
            if (contacts.Count > 0
                && await AskAsync(contacts[turn % contacts.Count], request, token).ConfigureAwait(false) is >= 0 and var since)
            {
                await node.Lifetime.OnDiskAsync(() => node.Folder.Update(state => state with { MemberSince = since }))
                    .ConfigureAwait(false);
                return;
            }

            await Task.Delay(node.Options.Transport.ConnectInterval, token).ConfigureAwait(false);
        }
    }

    private async Task<long> AskAsync(string address, MemberChange request, CancellationToken token)
    {
        try
        {
            var session = await node.Handshake.GreetAsync(address, token).ConfigureAwait(false);
            using var connection = session.Connection;
            using var closer = token.Register(connection.Dispose);
            var reply = await session.CallAsync(PeerMethod.Join, request, LeaderReply.Format, node.Options.CallLimit * 2)
                .ConfigureAwait(false);
            return Number.Format.Decode(reply.Result()).Value;
        }
        catch (ReplicationException error) when (error.Failure == ReplicationFailure.Refused)
        {
            throw new NodeRefusedException($"Node {node.NodeId} cannot join: {error.Message}");
        }
        catch (Exception error) when (error is TransportException or ReplicationException or InvalidDataException)
        {
            return -1;
        }
    }
}
