namespace ClusterDb.Cluster.Running;

/// <summary>Puts a node's view of its cluster into the public form.</summary>
internal static class NodeStatus
{
    public static ClusterNodeInfo[] Infos(IEnumerable<MemberStatus> members) =>
        [.. members.Select(member => new ClusterNodeInfo(member.NodeId, member.Address, member.QRank))];

    public static ClusterStatus Of(NodeSupervisor node)
    {
        var engine = node.Engine;
        var status = engine?.Replica.Status ?? node.OutageStatus;
        var ownLag = Math.Max(0, status.Members.Select(peer => peer.AppliedIndex).DefaultIfEmpty().Max() - status.AppliedIndex);
        var members = status.Members.Select(peer =>
            new MemberStatus(peer.Member.NodeId, peer.Member.Address, peer.Member.Rank, peer.Connected)
            {
                IsReplica = peer.Member.IsReplica,
                Votes = peer.IsReplaced ? 0 : peer.Member.Seats,
                Lag = Math.Max(0, peer.AppliedHereWhenAsked + ownLag - peer.AppliedIndex),
                SupportedVersion = peer.SupportedVersion,
                Lagging = peer.IsBehind,
                Rebuilding = peer.IsReplaced,
                DiskFull = peer.IsDiskLow,
            });
        return new ClusterStatus(node.NodeId, status.LeaderId, status.HasQuorum, engine?.Store.Version ?? 0, [.. members])
        {
            ClusterId = node.ClusterId,
            ClusterVersion = engine?.Store.ClusterVersion ?? 0,
            Term = status.Term,
            Problem = status.Problem,
            DiskFull = status.IsDiskLow,
            BackupProblem = node.BackupProblem,
            Warnings = [.. status.Warnings.Take(16), .. engine?.Data.Leftovers.Warnings ?? []],
        };
    }
}
