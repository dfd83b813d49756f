using ClusterDb.Codec;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Members;

internal enum MemberChangeKind : byte
{
    /// <summary>Sent by the node that wants to join.</summary>
    Join = 1,

    /// <summary>Removes a member. Done at once if there is none of that id, so that asking again is harmless.</summary>
    Remove = 2,

    /// <summary>Sets the address unless it is empty, and the rank unless it is 0. See <see cref="Member.NoVotes"/>.</summary>
    Update = 3,
}

/// <summary>A wish for the membership. The leader records it, and then moves seats one at a time.</summary>
internal sealed record MemberChange(
    MemberChangeKind Kind, int NodeId, string Address = "", int Rank = 0, Guid Incarnation = default) : IPeerMessage<MemberChange>
{
    public static Format<MemberChange> Format { get; } = new(FieldLayout.Bare, (ref codec, change) => new(
        (MemberChangeKind)codec.Byte((byte?)change?.Kind),
        codec.Int32(change?.NodeId),
        codec.Text(change?.Address),
        codec.Int32(change?.Rank),
        codec.Guid(change?.Incarnation)));
}
