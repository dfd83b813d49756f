using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>
/// How nodes learn of each other's wholly full disks. Such a node has closed its files, and refuses its peers in words that
/// they recognize, as release 0.1.0 does too.
/// </summary>
internal static class FullDisks
{
    private const string Opening = "The disk is full on ";

    public static string Describe(IEnumerable<int> nodeIds) => $"{Opening}{NodeNames.List(nodeIds)}.";

    public static bool IsToldBy(TransportException refusal) =>
        refusal.Failure == TransportFailure.Refused && refusal.Message.StartsWith(Opening, StringComparison.Ordinal);

    /// <summary>The members as a node sees them whose own disk is full, and which therefore has no links.</summary>
    public static async Task<PeerStatus[]> SurveyAsync(NodeFolder folder, ReplicaOptions options, CancellationToken token)
    {
        var handshake = new Handshake(folder, options, failed: _ => { });
        return await Task.WhenAll((folder.State.Known?.Members ?? []).Select(async member =>
        {
            var status = new PeerStatus(member, Connected: true, IsReplaced: false, AppliedIndex: 0) { IsDiskLow = true };
            try
            {
                return member.NodeId == options.NodeId
                    ? status
                    : status with { IsDiskLow = await IsLowAsync(member).ConfigureAwait(false) };
            }
            catch (TransportException error)
            {
                return status with { Connected = false, IsDiskLow = IsToldBy(error) };
            }
        })).ConfigureAwait(false);

        async Task<bool> IsLowAsync(Member member)
        {
            var session = await handshake.GreetAsync(member.Address, token).ConfigureAwait(false);
            using var connection = session.Connection;
            using var closer = token.Register(connection.Dispose);
            return (await session.CallAsync(PeerMethod.Ping, BytesPayload.Empty, Pong.Format, options.CallLimit)
                .ConfigureAwait(false)).IsDiskLow;
        }
    }
}
