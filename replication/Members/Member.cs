using ClusterDb.Codec;

namespace ClusterDb.Replication.Members;

/// <summary>A node as the cluster knows it.</summary>
/// <param name="NodeId">Chosen by the operator.</param>
/// <param name="Address">As written. Empty for a lone node that opens no port.</param>
/// <param name="Rank">The seats that it should come to hold; 0 for a read replica, and once it is leaving.</param>
/// <param name="Incarnation">The data folder whose votes count. Another folder at this address counts for nothing.</param>
/// <param name="Seats">The Raft seats that it holds now.</param>
internal sealed record Member(int NodeId, string Address, int Rank, Guid Incarnation, int Seats)
{
    public const int MaxNodeId = 1023;
    public const int MaxRank = 32;

    /// <summary>Stands for the rank of a read replica in stored and sent forms, where 0 was taken. It needs version 2.</summary>
    public const int NoVotes = -1;

    /// <summary>Whether it stays a member without seats.</summary>
    public bool IsReplica { get; private init; }

    public bool IsLeaving => Rank == 0 && !IsReplica;

    /// <summary>The same member with another rank: 0 to leave, or <see cref="NoVotes"/>.</summary>
    public Member Ranked(int rank) => this with { Rank = rank == NoVotes ? 0 : rank, IsReplica = rank == NoVotes };

    public static Format<Member> Format { get; } = new(
        FieldLayout.Bare,
        (ref codec, member) =>
        {
            var read = new Member(
                codec.Int32(member?.NodeId),
                codec.Text(member?.Address),
                codec.Int32(member is { IsReplica: true } ? NoVotes : member?.Rank),
                codec.Guid(member?.Incarnation),
                codec.Int32(member?.Seats));
            return read.Ranked(read.Rank);
        },
        afterRead: member => member is { NodeId: >= 0 and <= MaxNodeId, Rank: >= 0 and <= MaxRank, Seats: >= 0 and <= MaxRank }
            ? member
            : throw new InvalidDataException("A member's id, rank or seats are out of range."));
}
