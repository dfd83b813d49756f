using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>What a follower needs to tell whether a leader was elected by forgetful voters.</summary>
/// <param name="Terms">Of the leader's log.</param>
/// <param name="Runs">Of the leader's folder, and of its peers' as it has seen them.</param>
internal sealed record Introduction(TermHistory Terms, IReadOnlyList<RunHistory> Runs) : Message
{
    public static Introduction Read(ref MessagePackReader reader) =>
        new(reader.ReadNested(TermHistory.Read), reader.ReadList(RunHistory.Read));

    public override void Write(ref MessagePackWriter writer)
    {
        writer.WriteNested(Terms);
        writer.WriteList(Runs);
    }
}

/// <summary>Raft's AppendEntries. Without entries it is a heartbeat.</summary>
internal sealed record AppendRequest(long Term, long PreviousIndex, long PreviousTerm, long CommitIndex, List<LogEntry> Entries)
    : Message
{
    public long LastIndex => PreviousIndex + Entries.Count;

    /// <summary>In a leader's first message on each connection.</summary>
    public Introduction? Introduction { get; init; }

    public static AppendRequest Read(ref MessagePackReader reader)
    {
        var request = new AppendRequest(
            reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(),
                LogEntry.ParseAll(reader.ReadMemory()))
        {
            Introduction = reader.ReadAppended(Introduction.Read),
        };
        var (index, term) = (request.PreviousIndex, request.PreviousTerm);
        foreach (var entry in request.Entries)
        {
            term = entry.Index == ++index && entry.Term >= term ? entry.Term : long.MaxValue;
        }

        return request.PreviousIndex >= 0 && request.PreviousTerm >= 0 && term <= request.Term
            ? request
            : throw new InvalidDataException("A leader's entries are out of order.");
    }

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Term);
        writer.Write(PreviousIndex);
        writer.Write(PreviousTerm);
        writer.Write(CommitIndex);
        writer.WriteBinHeader(Entries.Sum(entry => entry.Bytes.Length));
        foreach (var entry in Entries)
        {
            writer.WriteRaw(entry.Bytes.Span);
        }

        writer.WriteAppended(Introduction);
    }
}

/// <param name="Term">The follower's term.</param>
/// <param name="Accepted">Whether its log matched.</param>
/// <param name="Index">If so, how far it matches and is on disk. If not, the index at which to try next.</param>
internal sealed record AppendReply(long Term, bool Accepted, long Index) : Message
{
    public static AppendReply Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadBoolean(), reader.ReadInt64());

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Term);
        writer.Write(Accepted);
        writer.Write(Index);
    }
}
