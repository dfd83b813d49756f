using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Admin;

/// <summary>Answers rare calls by their numbers, off the connection's read loop. It is filled before it is first used.</summary>
internal sealed class MethodTable : IRequestHandler
{
    private readonly Dictionary<ushort, Func<ReadOnlyMemory<byte>, CancellationToken, Task<ReadOnlyMemory<byte>>>> _methods = [];

    /// <summary>An error looks the same whatever result it stands in for.</summary>
    public static IPayload Refuse(Exception error)
    {
        var refusal = ErrorReply.From(error as ClusterDbException ?? RequestChecks.Invalid(error.Message));
        return new BytesPayload(Wire.Encode(new Answer<ReplyStamp>(default, refusal)));
    }

    public void Add<TRequest, TReply>(ushort method, Func<TRequest, CancellationToken, ValueTask<TReply>> serve)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> =>
        _methods.Add(method, async (body, closed) =>
            Wire.Encode(new Answer<TReply>(await serve(Wire.Decode<TRequest>(body), closed).ConfigureAwait(false))));

    public async ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed)
    {
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            return _methods.TryGetValue(method, out var serve)
                ? new BytesPayload(await serve(body, closed).ConfigureAwait(false))
                : throw RequestChecks.Invalid($"This node does not know method {method}. The caller may be of a newer release.");
        }
        catch (Exception error) when (error is ClusterDbException or MalformedDataException)
        {
            return Refuse(error);
        }
    }
}
