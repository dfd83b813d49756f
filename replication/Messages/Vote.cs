using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>Raft's RequestVote, and the pre-vote that asks whether it would be worth sending.</summary>
internal sealed record VoteRequest(long Term, long LastIndex, long LastTerm) : Message
{
    public static VoteRequest Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64());

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Term);
        writer.Write(LastIndex);
        writer.Write(LastTerm);
    }
}

internal sealed record VoteReply(long Term, bool Granted) : Message
{
    public static VoteReply Read(ref MessagePackReader reader) => new(reader.ReadInt64(), reader.ReadBoolean());

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Term);
        writer.Write(Granted);
    }
}
