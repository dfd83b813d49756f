using System.Collections.Concurrent;
using System.Net.Sockets;

namespace ClusterDb.Transport.Tests;

/// <summary>A listener on a free port whose methods echo, wait for the test, or misbehave.</summary>
internal sealed class TestServer : IRequestHandler, IAsyncDisposable
{
    public const ushort Echo = 1;
    public const ushort Hold = 2;
    public const ushort Throw = 3;
    public const ushort ThrowLater = 4;
    public const ushort Megabyte = 5;

    public static readonly byte[] ClientHello = [(byte)ConnectionRole.Client];

    private readonly TaskCompletionSource _released = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Listener _listener;

    public TestServer(TransportOptions? options = null, string? address = null)
    {
        Address = NetworkAddress.Parse(address ?? Ports.NextAddress());
        _listener = Listener.Start(Address, options ?? new(), (hello, _) => Admission.Accept(this, hello));
    }

    public NetworkAddress Address { get; }

    public ConcurrentQueue<(ReadOnlyMemory<byte> Body, CancellationToken Closed)> Requests { get; } = new();

    public Task<Connection> ConnectAsync(TransportOptions? options = null) =>
        Connection.OpenAsync(Address, ClientHello, options ?? new());

    public ConnectionPool Pool(int size, TransportOptions? options = null) =>
        new(Address, size, _ => ConnectAsync(options), options ?? new());

    /// <summary>A bare socket, for tests that write the bytes themselves.</summary>
    public async Task<RawPeer> ConnectRawAsync()
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(Address.Host, Address.Port);
        return new(socket);
    }

    /// <summary>Lets held requests finish, and later ones too.</summary>
    public void Release() => _released.TrySetResult();

    public async ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed)
    {
        Requests.Enqueue((body, closed));
        if (method is Hold or ThrowLater)
        {
            await _released.Task.WaitAsync(closed);
        }

        return method switch
        {
            Throw or ThrowLater => throw new InvalidOperationException("The handler is broken."),
            Megabyte => new BytesPayload(new byte[1 << 20]),
            _ => new BytesPayload(body),
        };
    }

    public ValueTask DisposeAsync() => _listener.DisposeAsync();
}
