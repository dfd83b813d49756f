using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Members;

/// <summary>A node as the cluster knows it.</summary>
/// <param name="NodeId">Chosen by the operator.</param>
/// <param name="Address">As written. Empty for a lone node that opens no port.</param>
/// <param name="Rank">The seats that it should come to hold; 0 once it is leaving.</param>
/// <param name="Incarnation">The data folder whose votes count. Another folder at this address counts for nothing.</param>
/// <param name="Seats">The Raft seats that it holds now.</param>
internal sealed record Member(int NodeId, string Address, int Rank, Guid Incarnation, int Seats) : Message
{
    public const int MaxNodeId = 1023;
    public const int MaxRank = 32;

    public bool IsLeaving => Rank == 0;

    public static Member Read(ref MessagePackReader reader)
    {
        var member = new Member(reader.ReadInt32(), reader.ReadText(), reader.ReadInt32(), reader.ReadGuid(), reader.ReadInt32());
        return member is { NodeId: >= 0 and <= MaxNodeId, Rank: >= 0 and <= MaxRank, Seats: >= 0 and <= MaxRank }
            ? member
            : throw new InvalidDataException("A member's id, rank or seats are out of range.");
    }

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(NodeId);
        writer.Write(Address);
        writer.Write(Rank);
        writer.WriteGuid(Incarnation);
        writer.Write(Seats);
    }
}
