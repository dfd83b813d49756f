using ClusterDb.Replication.Log;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>The part of a <see cref="Pong"/> that release 0.1.0 neither sends nor reads.</summary>
/// <param name="Position">What the node has on its disk.</param>
/// <param name="IsCallerReplaced">Whether that membership has another incarnation at the caller's id and address.</param>
internal sealed record PongDetails(DurablePosition Position, bool IsCallerReplaced) : Message
{
    public static PongDetails Read(ref MessagePackReader reader) => new(DurablePosition.Read(ref reader), reader.ReadBoolean());

    public override void Write(ref MessagePackWriter writer)
    {
        Position.Write(ref writer);
        writer.Write(IsCallerReplaced);
    }
}

/// <summary>The answer to a ping.</summary>
/// <param name="AppliedIndex">How far the node has applied.</param>
/// <param name="IsDiskLow">Whether its disk is at the watermark.</param>
/// <param name="MembershipIndex">The newest membership that it knows to be committed.</param>
/// <param name="NamesCaller">Whether that membership has the caller's incarnation.</param>
/// <param name="ReachesCaller">Whether its own connection to the caller works.</param>
internal sealed record Pong(long AppliedIndex, bool IsDiskLow, long MembershipIndex, bool NamesCaller, bool ReachesCaller)
    : Message
{
    /// <summary>Whether it has a leader and does not keep up with it.</summary>
    public bool IsBehind { get; init; }

    public PongDetails? Details { get; init; }

    public static Pong Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadBoolean(), reader.ReadInt64(), reader.ReadBoolean(), reader.ReadBoolean())
        {
            IsBehind = reader.ReadBoolean(),
            Details = reader.ReadAppended(PongDetails.Read),
        };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(AppliedIndex);
        writer.Write(IsDiskLow);
        writer.Write(MembershipIndex);
        writer.Write(NamesCaller);
        writer.Write(ReachesCaller);
        writer.Write(IsBehind);
        writer.WriteAppended(Details);
    }
}
