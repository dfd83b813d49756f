using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Chaos.Network;

/// <summary>The loopback port at which everyone reaches one node. It stays open while the node comes and goes.</summary>
internal sealed class NodeProxy : IAsyncDisposable
{
    private readonly Socket _listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _accepting;

    public NodeProxy(IPEndPoint at, Func<Socket, CancellationToken, Task> serve)
    {
        _listener.Bind(at);
        _listener.Listen();
        Address = (IPEndPoint)_listener.LocalEndPoint!;
        _accepting = Task.Run(() => AcceptAsync(serve));
    }

    public IPEndPoint Address { get; }

    /// <summary>Throws if the proxy itself ever failed, because then the run saw a fault that nobody planned.</summary>
    public async ValueTask DisposeAsync()
    {
        using (_stop)
        using (_listener)
        {
            await _stop.CancelAsync();
            await _accepting;
        }
    }

    private async Task AcceptAsync(Func<Socket, CancellationToken, Task> serve)
    {
        List<Task> connections = [];
        while (!_stop.IsCancellationRequested)
        {
            try
            {
                connections.Add(serve(await _listener.AcceptAsync(_stop.Token), _stop.Token));
                connections.RemoveAll(connection => connection.IsCompletedSuccessfully);
            }
            catch (Exception error) when (error is OperationCanceledException or SocketException
            {
                SocketErrorCode: SocketError.ConnectionAborted or SocketError.ConnectionReset,
            })
            {
                // We are stopping, or a dialer gave up before it was accepted.
            }
        }

        await Task.WhenAll(connections);
    }
}
