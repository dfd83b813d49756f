using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Members;

/// <summary>
/// One Raft configuration. The newest in a node's log is in force there, committed or not, and each differs from the one
/// before by at most one seat, so that their quorums overlap.
/// </summary>
/// <param name="Index">The log entry that holds it; 0 for the founding record.</param>
/// <param name="Members">In order of node id.</param>
internal sealed record Membership(long Index, IReadOnlyList<Member> Members) : Message
{
    public int TotalSeats { get; } = Members.Sum(member => member.Seats);

    public static Membership Read(ref MessagePackReader reader) => new(reader.ReadInt64(), reader.ReadList(Member.Read));

    public bool IsQuorum(int seats) => 2 * seats > TotalSeats;

    public bool IsQuorum(Func<Member, bool> counts) => IsQuorum(Members.Where(counts).Sum(member => member.Seats));

    public Member? Find(int nodeId) => Members.FirstOrDefault(member => member.NodeId == nodeId);

    public Member? Find(Guid incarnation) => Members.FirstOrDefault(member => member.Incarnation == incarnation);

    public Membership With(Member member) =>
        new(Index, [.. Without(member.NodeId).Members.Append(member).OrderBy(each => each.NodeId)]);

    public Membership Without(int nodeId) => new(Index, [.. Members.Where(member => member.NodeId != nodeId)]);

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Index);
        writer.WriteList(Members);
    }
}
