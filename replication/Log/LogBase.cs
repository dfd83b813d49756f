using ClusterDb.Codec;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Log;

/// <summary>What Raft must remember of the entries up to <paramref name="Index"/> once only the state machine has them.</summary>
internal sealed record LogBase(long Index, long Term, Membership Membership)
{
    /// <summary>Null where the history was not kept: in a new cluster, and wherever release 0.1.0 has written the base.</summary>
    public TermHistory? Terms { get; init; }

    public TermHistory KnownTerms => Terms ?? TermHistory.Of(Index, Term);

    public static Format<LogBase> Format { get; } = new(FieldLayout.Bare, (ref codec, logBase) => new(
        codec.Int64(logBase?.Index), codec.Int64(logBase?.Term), codec.Field(logBase?.Membership, Membership.Format))
    {
        Terms = codec.Appended(logBase?.Terms, TermHistory.Format),
    });
}
