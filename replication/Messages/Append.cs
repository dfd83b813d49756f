using ClusterDb.Codec;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;

namespace ClusterDb.Replication.Messages;

/// <summary>What a follower needs to tell whether a leader was elected by forgetful voters.</summary>
/// <param name="Terms">Of the leader's log.</param>
/// <param name="Runs">Of the leader's folder, and of its peers' as it has seen them.</param>
internal sealed record Introduction(TermHistory Terms, IReadOnlyList<RunHistory> Runs)
{
    public static Format<Introduction> Format { get; } = new(FieldLayout.Bare, (ref codec, introduction) => new(
        codec.Field(introduction?.Terms, TermHistory.Format), codec.GrowingList(introduction?.Runs, RunHistory.Format)));
}

/// <summary>Raft's AppendEntries. Without entries it is a heartbeat.</summary>
internal sealed record AppendRequest(long Term, long PreviousIndex, long PreviousTerm, long CommitIndex, List<LogEntry> Entries)
    : IPeerMessage<AppendRequest>
{
    public long LastIndex => PreviousIndex + Entries.Count;

    /// <summary>In a leader's first message on each connection.</summary>
    public Introduction? Introduction { get; init; }

    public static Format<AppendRequest> Format { get; } = new(
        FieldLayout.Bare,
        (ref codec, request) => new(
            codec.Int64(request?.Term),
            codec.Int64(request?.PreviousIndex),
            codec.Int64(request?.PreviousTerm),
            codec.Int64(request?.CommitIndex),
            // In a static initializer, the compiler caches a lambda but allocates a method group on every call.
            codec.Joined(request?.Entries, entry => entry.Bytes, bytes => LogEntry.ParseAll(bytes)))
        {
            Introduction = codec.Appended(request?.Introduction, Introduction.Format),
        },
        afterRead: request => request.IsInOrder()
            ? request
            : throw new InvalidDataException("A leader's entries are out of order."));

    private bool IsInOrder()
    {
        var (index, term) = (PreviousIndex, PreviousTerm);
        foreach (var entry in Entries)
        {
            term = entry.Index == ++index && entry.Term >= term ? entry.Term : long.MaxValue;
        }

        return PreviousIndex >= 0 && PreviousTerm >= 0 && term <= Term;
    }
}

/// <param name="Term">The follower's term.</param>
/// <param name="Accepted">Whether its log matched.</param>
/// <param name="Index">If so, how far it matches and is on disk. If not, the index at which to try next.</param>
internal sealed record AppendReply(long Term, bool Accepted, long Index) : IPeerMessage<AppendReply>
{
    public static Format<AppendReply> Format { get; } = new(FieldLayout.Bare, (ref codec, reply) => new(
        codec.Int64(reply?.Term), codec.Boolean(reply?.Accepted), codec.Int64(reply?.Index)));
}
