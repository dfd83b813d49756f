using ClusterDb.Replication.Members;

namespace ClusterDb.Cluster.Admin;

/// <summary>What it takes to cut a cluster down to the members with ids below <paramref name="size"/>. It does no I/O.</summary>
internal sealed class TrimPlan(ClusterStatus status, int size)
{
    public bool IsReady => status.Ready;

    /// <summary>
    /// The members to remove, in order. Those that are down go first, since each makes a quorum harder. Read replicas make none
    /// harder, and may live in applications that an orchestrator knows nothing of.
    /// </summary>
    public IReadOnlyList<int> Surplus { get; } =
    [
        .. status.Members.Where(member => member.NodeId >= size && !member.IsReplica)
            .OrderBy(IsVoting).ThenBy(member => member.NodeId == status.LeaderId).ThenByDescending(member => member.NodeId)
            .Select(member => member.NodeId),
    ];

    /// <summary>
    /// Why not to start, with what to do about it; null if all is clear. The leader checks each removal too, but by itself it
    /// would let the first ones through and refuse the last.
    /// </summary>
    public string? Obstacle
    {
        get
        {
            if (Surplus.Count == 0)
            {
                return status.Problem;
            }

            var advice = $"Keep the size at {Surplus.Max() + 1} (replicaCount in the Helm chart)";
            if (!status.Ready)
            {
                return $"{status.Problem} Removing {NodeNames.List(Surplus)} needs a quorum of the present members. "
                    + $"{advice} until they are ready, and then lower it.";
            }

            var staying = status.Members.Where(member => member.NodeId < size && member.QRank > 0).ToList();
            var (present, total) = (staying.Where(IsVoting).Sum(member => member.Votes), staying.Sum(member => member.QRank));
            var away = staying.Where(member => !member.Connected || member.Votes < member.QRank).Select(member => member.NodeId);
            return 2 * present > total ? null
                : total == 0 ? $"No member has an id below {size}, so none would be left."
                : $"Removing {NodeNames.List(Surplus)} would lose the quorum: without {NodeNames.List(away)}, the rest "
                    + $"would hold {present} of {total} ranks. {advice} until those that stay are ready, and then lower it.";
        }
    }

    /// <summary>Plans from the best informed of several nodes' views; null if there are none.</summary>
    public static TrimPlan? From(IEnumerable<ClusterStatus> views, int size) =>
        views.MaxBy(view => (view.Ready, view.Members.Any(member => member.NodeId >= size), view.Term, view.Version)) is { } best
            ? new(best, size)
            : null;

    public static string DescribeRemoved(IReadOnlyList<int> nodeIds) =>
        nodeIds.Count == 0 ? "Removed no member." : $"Removed {NodeNames.List(nodeIds)}.";

    private static bool IsVoting(MemberStatus member) => member is { Connected: true, Votes: > 0 };
}
