using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Members;

internal enum MemberChangeKind : byte
{
    /// <summary>Sent by the node that wants to join.</summary>
    Join = 1,

    /// <summary>Removes a member. Done at once if there is none of that id, so that asking again is harmless.</summary>
    Remove = 2,

    /// <summary>Sets the address unless it is empty, and the rank unless it is 0.</summary>
    Update = 3,
}

/// <summary>A wish for the membership. The leader records it, and then moves seats one at a time.</summary>
internal sealed record MemberChange(
    MemberChangeKind Kind, int NodeId, string Address = "", int Rank = 0, Guid Incarnation = default)
    : Message
{
    public static MemberChange Read(ref MessagePackReader reader) =>
        new((MemberChangeKind)reader.ReadByte(), reader.ReadInt32(), reader.ReadText(), reader.ReadInt32(), reader.ReadGuid());

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write((byte)Kind);
        writer.Write(NodeId);
        writer.Write(Address);
        writer.Write(Rank);
        writer.WriteGuid(Incarnation);
    }
}
