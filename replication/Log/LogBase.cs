using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Log;

/// <summary>What Raft must remember of the entries up to <paramref name="Index"/> once only the state machine has them.</summary>
internal sealed record LogBase(long Index, long Term, Membership Membership) : Message
{
    /// <summary>Null where the history was not kept: in a new cluster, and wherever release 0.1.0 has written the base.</summary>
    public TermHistory? Terms { get; init; }

    public TermHistory KnownTerms => Terms ?? TermHistory.Of(Index, Term);

    public static LogBase Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadInt64(), reader.ReadNested(Membership.Read))
        {
            Terms = reader.ReadAppended(TermHistory.Read),
        };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Index);
        writer.Write(Term);
        writer.WriteNested(Membership);
        writer.WriteAppended(Terms);
    }
}
