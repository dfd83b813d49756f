using Microsoft.Extensions.Logging;

namespace ClusterDb.Client.Requests;

/// <summary>
/// Gets a request answered by some node. The first attempt is a plain call; <see cref="Failover"/> makes the rest.
/// </summary>
internal sealed class Requester(NodeSet nodes, DatabaseOptions options)
{
    public NodeSet Nodes => nodes;

    public DatabaseOptions Options => options;

    public ILogger Logger { get; } = new GuardedLogger(options.LoggerFactory.CreateLogger(Telemetry.Name));

    public RecentVersion Recent { get; } = new();

    public Turnstiles Turnstiles { get; } = new();

    public Deadline Start(CancellationToken token) => new(options.Timeout, token);

    public async ValueTask<long> LatestVersionAsync(Deadline deadline) =>
        (await ReadAsync(DataCalls.Version, default, ReadPoint.Latest, deadline).ConfigureAwait(false)).Version;

    public async ValueTask<TReply> ReadAsync<TRequest, TReply>(
        ReadCall<TRequest, TReply> call, TRequest request, ReadPoint at, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        var reply = await SendAsync(call, call.Aim(request, at), deadline).ConfigureAwait(false);
        if (at == ReadPoint.Latest)
        {
            Recent.Note(call.VersionOf(reply));
        }

        return reply;
    }

    public async ValueTask<TReply> SendAsync<TRequest, TReply>(
        DataCall<TRequest, TReply> call, TRequest request, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        ObjectDisposedException.ThrowIf(nodes.IsDisposed, typeof(Database));
        deadline.Token.ThrowIfCancellationRequested();
        if (deadline.HasPassed)
        {
            throw deadline.TimedOut(cause: null);
        }

        await nodes.PrepareAsync(deadline).ConfigureAwait(false);
        var node = nodes.Current;
        TReply reply;
        try
        {
            reply = await node.CallAsync(call, request, options.AttemptTimeout, deadline).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            (node, reply) = await new Failover(this, call.Decides, deadline).RideAsync(call, request, node, error)
                .ConfigureAwait(false);
        }

        if (call.StampOf is { } stampOf)
        {
            nodes.Served(node, stampOf(reply).LeaderId);
        }

        return reply;
    }
}
