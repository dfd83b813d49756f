namespace ClusterDb.Replication.Members;

/// <summary>What the leader sees at a member's address. An incarnation of zero means that nothing answers there.</summary>
internal readonly record struct Sighting(Guid Incarnation, bool CaughtUp);

/// <summary>Decides on changes of membership. It does no I/O; <paramref name="see"/> tells it who answers.</summary>
internal sealed class MembershipPlanner(Membership current, int leaderId, Func<int, Sighting> see)
{
    /// <summary>Records a wish without moving any seat. Returns the current membership if there is nothing to record.</summary>
    /// <exception cref="ReplicationException">The change is refused.</exception>
    public Membership Record(MemberChange change)
    {
        var member = current.Find(change.NodeId);
        var wanted = change.Kind switch
        {
            MemberChangeKind.Join => Joined(change, member),
            MemberChangeKind.Remove => member?.Ranked(0),
            MemberChangeKind.Update => Updated(change, member),
            _ => throw Refuse("This release does not know that kind of membership change."),
        };
        if (wanted is null || wanted == member)
        {
            return current;
        }

        var next = current.With(wanted);
        if (wanted.Address != member?.Address)
        {
            CheckAddress(wanted);
        }

        if (member is not null)
        {
            CheckQuorum(next, moved: wanted.Address != member.Address && wanted.NodeId != leaderId ? wanted.NodeId : null);
        }

        return next;
    }

    /// <summary>
    /// The next step towards what is wished, or null. Seats are added before any are taken, and the absent lose theirs
    /// first, so that the nodes that answer stay a quorum throughout. The leader never takes its own last seat.
    /// </summary>
    public Membership? NextStep()
    {
        var steps = current.Members.Select(Promotion)
            .Concat(current.Members.OrderBy(Answers).Select(Demotion))
            .OfType<Membership>();
        return steps.FirstOrDefault(step => step.IsQuorum(Answers));
    }

    private static ReplicationException Refuse(string reason) => new(ReplicationFailure.Refused, reason);

    private static int CheckedRank(int rank) => rank is Member.NoVotes or (>= 1 and <= Member.MaxRank)
        ? rank
        : throw Refuse($"A qrank is between 0 and {Member.MaxRank}, not {rank}.");

    private static Member Updated(MemberChange change, Member? member) =>
        member is null ? throw Refuse($"The cluster has no node {change.NodeId}.")
        : member.IsLeaving ? throw Refuse($"Node {change.NodeId} is being removed.")
        : (change.Rank == 0 ? member : member.Ranked(CheckedRank(change.Rank))) with
        {
            Address = change.Address.Length > 0 ? change.Address : member.Address,
        };

    private Member Joined(MemberChange change, Member? member)
    {
        if (member is null)
        {
            return change.NodeId is >= 0 and <= Member.MaxNodeId
                ? new Member(change.NodeId, change.Address, 0, change.Incarnation, Seats: 0).Ranked(CheckedRank(change.Rank))
                : throw Refuse($"A node id is between 0 and {Member.MaxNodeId}, not {change.NodeId}.");
        }

        // A member that came back empty is admitted by NextStep, once it has caught up.
        var isThatMember = member.Incarnation == change.Incarnation
            || see(member.NodeId).Incarnation == change.Incarnation
            || member.Address.Equals(change.Address, StringComparison.OrdinalIgnoreCase);
        return isThatMember
            ? member
            : throw Refuse(
                $"Node {member.NodeId} is already a member, at {member.Address}. Join with another id, or first run "
                + $"'clusterdb member update {member.NodeId} --address {change.Address}'.");
    }

    private Membership? Promotion(Member member) =>
        member.Seats < member.Rank && Answers(member) && see(member.NodeId).CaughtUp
            ? current.With(member with { Seats = member.Seats + 1 })
            : null;

    private Membership? Demotion(Member member)
    {
        if (member is { IsLeaving: true, Seats: 0 })
        {
            return current.Without(member.NodeId);
        }

        // A new data folder is a new Raft server. The old one's seats go first, so that a quorum without the newcomer
        // commits its admission; only then does it earn seats of its own.
        var seen = see(member.NodeId);
        var isReplaced = seen.CaughtUp && seen.Incarnation != member.Incarnation;
        if (isReplaced && member.Seats <= 1)
        {
            return current.With(member with { Seats = 0, Incarnation = seen.Incarnation });
        }

        var fewest = member.NodeId == leaderId ? Math.Max(member.Rank, 1) : member.Rank;
        return isReplaced || member.Seats > fewest ? current.With(member with { Seats = member.Seats - 1 }) : null;
    }

    private bool Answers(Member member) => see(member.NodeId).Incarnation == member.Incarnation;

    private void CheckAddress(Member wanted)
    {
        try
        {
            var address = NetworkAddress.Parse(wanted.Address);
            var owner = current.Members.FirstOrDefault(other =>
                other.NodeId != wanted.NodeId && other.Address.Length > 0 && NetworkAddress.Parse(other.Address) == address);
            if (owner is not null)
            {
                throw Refuse($"The address {wanted.Address} belongs to node {owner.NodeId}.");
            }
        }
        catch (FormatException error)
        {
            throw Refuse(error.Message);
        }
    }

    /// <summary>A node that changes its address is taken to be away, since nothing may be listening there yet.</summary>
    private void CheckQuorum(Membership next, int? moved)
    {
        var voters = next.Members.Where(member => member is { Seats: > 0, Rank: > 0 }).ToList();
        var total = voters.Sum(member => member.Rank);
        var away = voters.Where(member => !Answers(member) || member.NodeId == moved).ToList();
        var present = total - away.Sum(member => member.Rank);
        if (total == 0)
        {
            throw Refuse("That change would remove the last voting node.");
        }

        if (2 * present <= total)
        {
            throw Refuse(
                $"That change would lose the quorum: without {NodeNames.List(away.Select(member => member.NodeId))}, "
                + $"the rest would hold {present} of {total} ranks.");
        }
    }
}
