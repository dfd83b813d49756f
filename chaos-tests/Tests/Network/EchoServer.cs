using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Chaos.Tests.Network;

/// <summary>Sends back whatever it receives, and closes when its peer has finished. Disposal is like a crash.</summary>
internal sealed class EchoServer : IDisposable
{
    private readonly TcpListener _listener;
    private readonly ConcurrentBag<Socket> _accepted = [];
    private long _receivedBytes;
    private int _ended;

    public EchoServer(int port)
    {
        Port = port;
        _listener = new TcpListener(IPAddress.Loopback, port);
        _listener.Start();
        _ = Task.Run(AcceptAsync);
    }

    public int Port { get; }

    public int Accepted => _accepted.Count;

    public int Ended => Volatile.Read(ref _ended);

    public long ReceivedBytes => Interlocked.Read(ref _receivedBytes);

    public void Dispose()
    {
        _listener.Dispose();
        foreach (var socket in _accepted)
        {
            socket.Close(timeout: 0);
        }
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var socket = await _listener.AcceptSocketAsync();
            _accepted.Add(socket);
            _ = EchoAsync(socket);
        }
    }

    private async Task EchoAsync(Socket socket)
    {
        await using var stream = new NetworkStream(socket, ownsSocket: true);
        try
        {
            var buffer = new byte[1 << 16];
            while (await stream.ReadAsync(buffer) is > 0 and var count)
            {
                Interlocked.Add(ref _receivedBytes, count);
                await stream.WriteAsync(buffer.AsMemory(0, count));
            }
        }
        finally
        {
            Interlocked.Increment(ref _ended);
        }
    }
}
