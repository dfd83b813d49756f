using ClusterDb.Replication.Members;

namespace ClusterDb.Node.Admin;

/// <summary>What it takes to cut a cluster down to the members with ids below <paramref name="size"/>. It does no I/O.</summary>
internal sealed class TrimPlan(ClusterStatus status, int size)
{
    /// <summary>In the order of removal. The absent go first, since each makes the quorum harder to reach.</summary>
    public IReadOnlyList<int> Surplus { get; } =
    [
        .. status.Members.Where(member => member.NodeId >= size)
            .OrderBy(Counts).ThenBy(member => member.NodeId == status.LeaderId).ThenByDescending(member => member.NodeId)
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

            var retreat = $"Keep the size at {Surplus.Max() + 1} (replicaCount in the Helm chart)";
            if (!status.Ready)
            {
                return $"{status.Problem} Removing {NodeNames.List(Surplus)} needs a quorum of the present members. "
                    + $"{retreat} until they are ready, and then lower it.";
            }

            var staying = status.Members.Where(member => member.NodeId < size && member.QRank > 0).ToList();
            var (present, total) = (staying.Where(Counts).Sum(member => member.Votes), staying.Sum(member => member.QRank));
            var away = staying.Where(member => !member.Connected || member.Votes < member.QRank).Select(member => member.NodeId);
            return 2 * present > total ? null
                : total == 0 ? $"No member has an id below {size}, so none would be left."
                : $"Removing {NodeNames.List(Surplus)} would lose the quorum: without {NodeNames.List(away)}, the rest "
                    + $"would hold {present} of {total} ranks. {retreat} until those that stay are ready, and then lower it.";
        }
    }

    private static bool Counts(MemberStatus member) => member is { Connected: true, Votes: > 0 };
}
