using System.Buffers;

namespace ClusterDb.Client.Remote;

/// <summary>A node at an address, with the connections to it.</summary>
internal sealed class RemoteNode : Node, IDisposable
{
    private const int MaxConnections = 4;

    private readonly RemoteNodeSet _cluster;
    private readonly ConnectionPool _pool;

    public RemoteNode(NetworkAddress address, RemoteNodeSet cluster)
    {
        Address = address;
        _cluster = cluster;
        _pool = new(
            address, MaxConnections, token => OpenAsync(welcome => cluster.Admit(this, welcome, settle: true), token),
            cluster.Transport);
    }

    public NetworkAddress Address { get; }

    /// <summary>Its id in the cluster, or -1 until that is known.</summary>
    public int Id { get; set; } = -1;

    public override ValueTask<TReply> CallAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, TimeSpan limit, Deadline deadline) =>
        method.Number == DataMethod.GetStatus.Number || _cluster.Choice.NeedsPoll
            ? ChooseAndCallAsync(method, request, limit, deadline)
            : SendAsync(_pool, method, request, limit, deadline);

    /// <summary>The node's status, whichever cluster it belongs to.</summary>
    public async Task<ClusterStatus> AskStatusAsync(CancellationToken token)
    {
        var limit = _cluster.Transport.ConnectTimeout;
        return (await SendUncheckedAsync(DataMethod.GetStatus, default, limit, new(limit, token)).ConfigureAwait(false)).Status;
    }

    public void Dispose() => _pool.Dispose();

    public override string ToString() => Address.ToString();

    private async ValueTask<TReply> ChooseAndCallAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, TimeSpan limit, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        var (choice, isStatus) = (_cluster.Choice, method.Number == DataMethod.GetStatus.Number);
        try
        {
            if (choice.NeedsPoll)
            {
                await choice.PollBeforeAttemptAsync(this, deadline).ConfigureAwait(false);
            }

            if (!choice.NeedsPoll || method.Decides)
            {
                return await SendAsync(_pool, method, request, limit, deadline).ConfigureAwait(false);
            }

            // A connection in the pool settles the choice, and a cluster that has no quorum may yet be given up.
            var (clusterId, version) = (Guid.Empty, 0L);
            using var trial = new ConnectionPool(Address, 1, token => OpenAsync(Admit, token), _cluster.Transport);
            var reply = await SendAsync(trial, method, request, limit, deadline).ConfigureAwait(false);
            choice.Check(this, clusterId, version, settle: !isStatus);
            return reply;

            void Admit(ClientWelcome welcome)
            {
                (clusterId, version) = (welcome.ClusterId, welcome.Version);
                _cluster.Admit(this, welcome, settle: false);
            }
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.NoQuorum && isStatus)
        {
            // No connection is kept to a node without a chosen cluster, but such a node's status is worth having.
            return await SendUncheckedAsync(method, request, limit, deadline).ConfigureAwait(false);
        }
    }

    private async ValueTask<TReply> SendUncheckedAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, TimeSpan limit, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        using var once = new ConnectionPool(Address, 1, ConnectAsync, _cluster.Transport);
        return await SendAsync(once, method, request, limit, deadline).ConfigureAwait(false);
    }

    private async ValueTask<TReply> SendAsync<TRequest, TReply>(
        ConnectionPool pool, Method<TRequest, TReply> method, TRequest request, TimeSpan limit, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        var (timeout, left) = (deadline.Clamp(limit), deadline.Clamp(deadline.Length));
        var payload = new Payload<TRequest>(request) { SpareTime = left > timeout ? left - timeout : TimeSpan.Zero };
        ReadOnlyMemory<byte> reply;
        try
        {
            reply = await pool.CallAsync(method.Number, payload, timeout, deadline.Token).ConfigureAwait(false);
        }
        catch (TransportException error) when (error.Failure == TransportFailure.Tls)
        {
            throw new ClusterDbException(ErrorCode.TlsFailed, error.Message, error);
        }
        catch (TransportException error) when (error.Failure == TransportFailure.TooLarge)
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, error.Message, error);
        }

        try
        {
            return Wire.Decode<Answer<TReply>>(reply).GetOrThrow();
        }
        catch (MalformedDataException error)
        {
            throw new ClusterDbException(
                ErrorCode.Internal, $"{Address} sent a reply that cannot be read. {error.Message}", error);
        }
    }

    private Task<Connection> ConnectAsync(CancellationToken token) => _cluster.Greeter.ConnectAsync(Address, token);

    private async Task<Connection> OpenAsync(Action<ClientWelcome> admit, CancellationToken token)
    {
        var connection = await ConnectAsync(token).ConfigureAwait(false);
        try
        {
            admit(Wire.Decode<ClientWelcome>(connection.Welcome));
            return connection;
        }
        catch (Exception error)
        {
            connection.Dispose();
            if (error is MalformedDataException)
            {
                throw new TransportException(
                    TransportFailure.Refused, $"{Address} sent a welcome that cannot be read.", inner: error);
            }

            throw;
        }
    }

    private sealed class Payload<T>(T message) : IPayload
        where T : IWireMessage<T>
    {
        public TimeSpan SpareTime { get; init; }

        public void WriteTo(IBufferWriter<byte> output) => Wire.Encode(output, message);
    }
}
