using ClusterDb.Codec;

namespace ClusterDb.Replication.Messages;

/// <summary>Raft's RequestVote, and the pre-vote that asks whether it would be worth sending.</summary>
internal sealed record VoteRequest(long Term, long LastIndex, long LastTerm) : IPeerMessage<VoteRequest>
{
    public static Format<VoteRequest> Format { get; } = new(FieldLayout.Bare, (ref codec, request) => new(
        codec.Int64(request?.Term), codec.Int64(request?.LastIndex), codec.Int64(request?.LastTerm)));
}

internal sealed record VoteReply(long Term, bool Granted) : IPeerMessage<VoteReply>
{
    public static Format<VoteReply> Format { get; } = new(FieldLayout.Bare, (ref codec, reply) => new(
        codec.Int64(reply?.Term), codec.Boolean(reply?.Granted)));
}
