using ClusterDb.Codec;

namespace ClusterDb.Replication.Members;

/// <summary>
/// One Raft configuration. The newest in a node's log is in force there, committed or not, and each differs from the one
/// before by at most one seat, so that their quorums overlap.
/// </summary>
/// <param name="Index">The log entry that holds it; 0 for the founding record.</param>
/// <param name="Members">In order of node id.</param>
internal sealed record Membership(long Index, IReadOnlyList<Member> Members)
{
    public int TotalSeats { get; } = Members.Sum(member => member.Seats);

    public static Format<Membership> Format { get; } = new(FieldLayout.Bare, (ref codec, membership) => new(
        codec.Int64(membership?.Index), codec.GrowingList(membership?.Members, Member.Format)));

    public bool IsQuorum(int seats) => 2 * seats > TotalSeats;

    public bool IsQuorum(Func<Member, bool> counts) => IsQuorum(Members.Where(counts).Sum(member => member.Seats));

    public Member? Find(int nodeId) => Members.FirstOrDefault(member => member.NodeId == nodeId);

    public Member? Find(Guid incarnation) => Members.FirstOrDefault(member => member.Incarnation == incarnation);

    public Membership With(Member member) =>
        new(Index, [.. Without(member.NodeId).Members.Append(member).OrderBy(each => each.NodeId)]);

    public Membership Without(int nodeId) => new(Index, [.. Members.Where(member => member.NodeId != nodeId)]);
}
