namespace ClusterDb.Client.Requests;

/// <summary>The one node in this process. Requests reach it as they are, without being serialized.</summary>
internal sealed class EmbeddedNodeSet : NodeSet
{
    private readonly Func<bool>? _isForming;

    public EmbeddedNodeSet(INodeService service, DataLimits? limits, TimeSpan? history, Func<bool>? isForming)
    {
        _isForming = isForming;
        Current = new EmbeddedNode(service);
        All = [Current];
        Limits = limits ?? Limits;
        History = history ?? History;
    }

    public override Node Current { get; }

    public override IReadOnlyList<Node> All { get; }

    public override bool IsForming => _isForming?.Invoke() == true;

    /// <summary>There is no round trip to save, and pages this small stay in the cache and off the large-object heap.</summary>
    public override int PageBytes => 32 << 10;

    private static async ValueTask<TReply> AwaitAsync<TReply>(Task<TReply> reply, Deadline deadline)
    {
        try
        {
            return await reply.WaitAsync(deadline.Clamp(deadline.Length), deadline.Token).ConfigureAwait(false);
        }
        catch (TimeoutException error)
        {
            throw new ClusterDbException(ErrorCode.OutcomeUnknown, "The embedded node did not answer in time.", error);
        }
        finally
        {
            // This may be the apply thread or a read loop, and the caller's code could block it.
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        }
    }

    private sealed class EmbeddedNode(INodeService service) : Node
    {
        public override ValueTask<TReply> CallAsync<TRequest, TReply>(
            Method<TRequest, TReply> method, TRequest request, TimeSpan limit, Deadline deadline)
        {
            var reply = service.CallAsync(method, request, deadline.Token);
            return reply.IsCompleted ? reply : AwaitAsync(reply.AsTask(), deadline);
        }

        public override string ToString() => "the embedded node";
    }
}
