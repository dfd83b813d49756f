namespace ClusterDb.Protocol.Methods;

/// <summary>
/// A node, as code in its own process calls it. It keeps nothing between calls, so any call may go to any node. Failures are
/// <see cref="ClusterDbException"/>s. A call may complete on the apply thread or on a socket's read loop: leave that thread
/// before running users' code.
/// </summary>
internal interface INodeService
{
    ValueTask<TReply> CallAsync<TRequest, TReply>(Method<TRequest, TReply> method, TRequest request, CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>;
}
