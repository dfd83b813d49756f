using MessagePack;

namespace ClusterDb.Replication.Messages;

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

    public static Pong Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadBoolean(), reader.ReadInt64(), reader.ReadBoolean(), reader.ReadBoolean())
        {
            IsBehind = reader.ReadBoolean(),
        };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(AppliedIndex);
        writer.Write(IsDiskLow);
        writer.Write(MembershipIndex);
        writer.Write(NamesCaller);
        writer.Write(ReachesCaller);
        writer.Write(IsBehind);
    }
}
