using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Log;

/// <summary>What Raft must remember of the entries up to <paramref name="Index"/> once only the state machine has them.</summary>
internal sealed record LogBase(long Index, long Term, Membership Membership) : Message
{
    public static LogBase Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadInt64(), reader.ReadNested(Membership.Read));

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Index);
        writer.Write(Term);
        writer.WriteNested(Membership);
    }
}
