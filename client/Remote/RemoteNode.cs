using System.Buffers;
using ClusterDb.Model;
using ClusterDb.Transport;

namespace ClusterDb.Client;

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
        _pool = new(address, MaxConnections, OpenAsync, cluster.Transport);
    }

    public NetworkAddress Address { get; }

    /// <summary>Its id in the cluster, or -1 until that is known.</summary>
    public int Id { get; set; } = -1;

    public override async ValueTask<TReply> CallAsync<TRequest, TReply>(
        DataCall<TRequest, TReply> call, TRequest request, TimeSpan limit, Deadline deadline)
    {
        var payload = new Payload<TRequest>(request);
        ReadOnlyMemory<byte> reply;
        try
        {
            reply = await _pool.CallAsync(call.Method, payload, deadline.Clamp(limit), deadline.Token).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.NoQuorum && call.Method == DataMethod.GetStatus)
        {
            // The pool keeps no connection to a node without a cluster, but such a node's status is worth having.
            using var once = new ConnectionPool(Address, 1, ConnectAsync, _cluster.Transport);
            reply = await once.CallAsync(call.Method, payload, deadline.Clamp(limit), deadline.Token).ConfigureAwait(false);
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

    public void Dispose() => _pool.Dispose();

    public override string ToString() => Address.ToString();

    private Task<Connection> ConnectAsync(CancellationToken token) => _cluster.Greeter.ConnectAsync(Address, token);

    private async Task<Connection> OpenAsync(CancellationToken token)
    {
        var connection = await ConnectAsync(token).ConfigureAwait(false);
        try
        {
            _cluster.Admit(this, Wire.Decode<ClientWelcome>(connection.Welcome));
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
        public void WriteTo(IBufferWriter<byte> output) => Wire.Encode(output, message);
    }
}
