using System.Text;
using ClusterDb.Codec;

namespace ClusterDb.Replication.Messages;

/// <summary>The leader's answer to a forwarded request: a result, or a failure and its message.</summary>
internal sealed record LeaderReply(ReplicationFailure Failure, ReadOnlyMemory<byte> Body) : IPeerMessage<LeaderReply>
{
    public static async ValueTask<LeaderReply> OfAsync(ValueTask<ReadOnlyMemory<byte>> result)
    {
        try
        {
            return new LeaderReply(default, await result.ConfigureAwait(false));
        }
        catch (ReplicationException error)
        {
            return new LeaderReply(error.Failure, Encoding.UTF8.GetBytes(error.Message));
        }
    }

    public static Format<LeaderReply> Format { get; } = new(FieldLayout.Bare, (ref codec, reply) => new(
        (ReplicationFailure)codec.Byte((byte?)reply?.Failure), codec.SharedBytes(reply?.Body)));

    public ReadOnlyMemory<byte> Result() => Failure == default
        ? Body
        : throw new ReplicationException(
            Enum.IsDefined(Failure) ? Failure : ReplicationFailure.Unknown, Encoding.UTF8.GetString(Body.Span));
}
