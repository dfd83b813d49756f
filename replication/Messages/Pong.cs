using ClusterDb.Codec;
using ClusterDb.Replication.Log;

namespace ClusterDb.Replication.Messages;

/// <summary>The part of a <see cref="Pong"/> that release 0.1.0 neither sends nor reads.</summary>
/// <param name="Position">What the node has on its disk.</param>
/// <param name="IsCallerReplaced">Whether that membership has another incarnation at the caller's id and address.</param>
internal sealed record PongDetails(DurablePosition Position, bool IsCallerReplaced)
{
    public static Format<PongDetails> Format { get; } = new(FieldLayout.Bare, (ref codec, details) => new(
        DurablePosition.Fields(ref codec, details?.Position), codec.Boolean(details?.IsCallerReplaced)));
}

/// <summary>The answer to a ping.</summary>
/// <param name="AppliedIndex">How far the node has applied.</param>
/// <param name="IsDiskLow">Whether its disk is at the watermark.</param>
/// <param name="MembershipIndex">The newest membership that it knows to be committed.</param>
/// <param name="NamesCaller">Whether that membership has the caller's incarnation.</param>
/// <param name="ReachesCaller">Whether its own connection to the caller works.</param>
internal sealed record Pong(long AppliedIndex, bool IsDiskLow, long MembershipIndex, bool NamesCaller, bool ReachesCaller)
    : IPeerMessage<Pong>
{
    /// <summary>Whether it has a leader and does not keep up with it.</summary>
    public bool IsBehind { get; init; }

    public PongDetails? Details { get; init; }

    public static Format<Pong> Format { get; } = new(FieldLayout.Bare, (ref codec, pong) => new(
        codec.Int64(pong?.AppliedIndex),
        codec.Boolean(pong?.IsDiskLow),
        codec.Int64(pong?.MembershipIndex),
        codec.Boolean(pong?.NamesCaller),
        codec.Boolean(pong?.ReachesCaller))
    {
        IsBehind = codec.Boolean(pong?.IsBehind),
        Details = codec.Appended(pong?.Details, PongDetails.Format),
    });
}
