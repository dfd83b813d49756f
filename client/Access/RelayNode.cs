namespace ClusterDb.Client.Access;

/// <summary>
/// The node in this process, as one user may use it. Requests are encoded as for a connection, so that they meet the very check
/// that a connection's do.
/// </summary>
internal sealed class RelayNode(IRequestHandler handler) : Node
{
    public override ValueTask<TReply> CallAsync<TRequest, TReply>(
        DataCall<TRequest, TReply> call, TRequest request, TimeSpan limit, Deadline deadline)
    {
        var reply = RelayAsync<TReply>(call.Method, Wire.Encode(request), deadline.Token);
        return reply.IsCompleted ? new(reply) : EmbeddedNodeSet.AwaitAsync(reply, deadline);
    }

    public override string ToString() => "the embedded node";

    private async Task<TReply> RelayAsync<TReply>(ushort method, ReadOnlyMemory<byte> request, CancellationToken token)
        where TReply : IWireMessage<TReply>
    {
        var reply = new ByteWriter();
        (await handler.HandleAsync(method, request, token).ConfigureAwait(false)).WriteTo(reply);
        return Wire.Decode<Answer<TReply>>(reply.Memory).GetOrThrow();
    }
}
