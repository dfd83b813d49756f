using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Takes jobs that are due. Those whose reply is lost come back when their lease ends.</summary>
/// <param name="Queue">The queue's table.</param>
/// <param name="Count">How many at most.</param>
/// <param name="LeaseMs">When each comes back, unless it is renewed.</param>
/// <param name="Retry">What becomes of the jobs that are met whose leases have ended.</param>
/// <param name="Wait">How long to wait if none is due.</param>
internal sealed record TakeRequest(TableRef Queue, int Count, int LeaseMs, RetryPolicy Retry, TimeSpan Wait)
    : IWireMessage<TakeRequest>
{
    public const int MaxCount = 256;

    public static Format<TakeRequest> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, request) => new(
            codec.Field(request?.Queue ?? default, ValueFormats.TableRef), codec.Int32(request?.Count),
            codec.Int32(request?.LeaseMs), codec.Field(request?.Retry ?? default, RetryPolicy.Format),
            codec.Field(request?.Wait ?? default, ValueFormats.Wait)),
        afterRead: request => request is { Queue.Id: > 0, Count: > 0 and <= MaxCount, LeaseMs: > 0 }
            && request.Retry is { MaxAttempts: > 0, FirstDelayMs: >= 0, LongestDelayMs: >= 0 }
            ? request
            : throw new MalformedDataException("The request for jobs is out of range."));
}

/// <param name="Jobs">Their rows, as they are now that they are taken.</param>
internal readonly record struct TakeReply(RowPage Jobs) : IWireMessage<TakeReply>
{
    public static Format<TakeReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        new(codec.Bytes(reply.Jobs.Bytes))));
}

/// <summary>The jobs that the leader has taken. Any node can read their rows at that version.</summary>
internal sealed record DealtJobs(long Version, long[] Ids) : IWireMessage<DealtJobs>
{
    public static Format<DealtJobs> Format { get; } = new(FieldLayout.Array, (ref codec, jobs) => new(
        codec.Int64(jobs?.Version), codec.List(jobs?.Ids, TakeRequest.MaxCount, ValueFormats.Int64)));
}
