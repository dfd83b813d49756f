using Microsoft.Extensions.Logging;

namespace ClusterDb.Client.Requests;

/// <summary>
/// Gets a request answered by some node. The first attempt is a plain call; <see cref="Failover"/> makes the rest.
/// </summary>
internal sealed class Requester(NodeSet nodes, DatabaseOptions options)
{
    private volatile bool _hasClusterVersion2;
    private long _position;

    public NodeSet Nodes => nodes;

    public DatabaseOptions Options => options;

    public ILogger Logger { get; } = new GuardedLogger(options.LoggerFactory.CreateLogger(Telemetry.Name));

    public RecentVersion Recent { get; init; } = new();

    /// <summary>The newest version that any reply has named.</summary>
    public long Position => Volatile.Read(ref _position);

    public SqlTables SqlTables => LazyInitializer.EnsureInitialized(ref field);

    public ClusterClock Clock => field ?? Interlocked.CompareExchange(ref field, new(this), null) ?? field;

    public Deadline Start(CancellationToken token) => new(options.Timeout, token);

    public async ValueTask<long> LatestVersionAsync(Deadline deadline) =>
        (await ReadAsync(DataMethod.GetVersion, default, ReadPoint.Latest, deadline).ConfigureAwait(false)).Version;

    /// <summary>False may be out of date, so whatever rests on it must be right at either version.</summary>
    public async ValueTask<bool> HasClusterVersion2Async(Deadline deadline) => _hasClusterVersion2 = _hasClusterVersion2
        || (await SendAsync(DataMethod.GetStatus, default, deadline).ConfigureAwait(false)).Status.ClusterVersion >= 2;

    public ValueTask<TReply> ReadAsync<TRequest, TReply>(
        ReadMethod<TRequest, TReply> method, TRequest request, ReadPoint at, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> =>
        at.Floor is not { } floor ? SendAsync(method, method.WithPoint(request, at), deadline, at == ReadPoint.Latest)
        : _hasClusterVersion2
            ? SendAsync(method, method.WithPoint(request, ReadPoint.NotBefore(Math.Max(floor, Position))), deadline)
        : ReadAtAnyVersionAsync(method, request, at, deadline);

    /// <summary>For a request that is a call's only one, or that gets the whole timeout to itself.</summary>
    public ValueTask<TReply> SendAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> => SendAsync(method, request, Start(token));

    public async ValueTask<TReply> SendAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, Deadline deadline, bool readsLatest = false)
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
            reply = await node.CallAsync(method, request, options.AttemptTimeout, deadline).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            (node, reply) = await new Failover(this, method.Decides, deadline).RideAsync(method, request, node, error)
                .ConfigureAwait(false);
        }

        if (method.StampOf is { } stampOf)
        {
            var stamp = stampOf(reply);
            nodes.Served(node, stamp.LeaderId);
            for (var known = Position; stamp.Version > known; known = Position)
            {
                Interlocked.CompareExchange(ref _position, stamp.Version, known);
            }

            if (readsLatest)
            {
                Recent.Note(stamp.Version);
            }
        }

        return reply;
    }

    /// <summary>Sends once, and waits for nothing. It is for letting go of what the node would drop in time anyway.</summary>
    public void Tell<TRequest, TReply>(Method<TRequest, TReply> method, TRequest request)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        _ = TellAsync();

        async Task TellAsync()
        {
            try
            {
                await nodes.Current.CallAsync(method, request, options.AttemptTimeout, Start(default)).ConfigureAwait(false);
            }
            catch (Exception error) when (error is ClusterDbException or TransportException or ObjectDisposedException)
            {
                // The node is gone, and what it held with it.
            }
        }
    }

    /// <summary>Release 0.1.0 knows no session reads, and a strict one promises all that they do.</summary>
    private async ValueTask<TReply> ReadAtAnyVersionAsync<TRequest, TReply>(
        ReadMethod<TRequest, TReply> method, TRequest request, ReadPoint at, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        at = await HasClusterVersion2Async(deadline).ConfigureAwait(false) ? at : ReadPoint.Latest;
        return await ReadAsync(method, request, at, deadline).ConfigureAwait(false);
    }
}
