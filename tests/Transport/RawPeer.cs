using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Transport.Tests;

/// <summary>One end of a connection that does only what the test tells it to.</summary>
internal sealed class RawPeer(Socket socket) : IDisposable
{
    private readonly FrameReader _reader = new(new NetworkStream(socket), new());

    public static byte[] Encode(FrameKind kind, uint id, ushort method, byte[] body)
    {
        byte[] frame = [.. new byte[Frame.HeaderBytes], .. body];
        Frame.Seal(frame, kind, id, method);
        return frame;
    }

    /// <summary>A real connection, and the raw listener's end of it, which has said welcome and nothing more.</summary>
    public static async Task<(Connection Connection, RawPeer Server)> AnswerAsync(TransportOptions options)
    {
        var port = Ports.Next();
        using var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        var opening = Connection.OpenAsync(NetworkAddress.Parse($"127.0.0.1:{port}"), TestServer.ClientHello, options);
        var server = new RawPeer(await listener.AcceptSocketAsync());
        await server.ReadAsync();
        await server.SendAsync(Encode(FrameKind.Welcome, int.MaxValue, Frame.ProtocolVersion, []));
        return (await opening, server);
    }

    public async Task SendAsync(byte[] bytes) => await socket.SendAsync(bytes);

    public Task<Frame> ReadAsync() => _reader.ReadAsync(int.MaxValue).WaitAsync(Wait.Limit);

    public async Task GreetAsync()
    {
        await SendAsync(Encode(FrameKind.Hello, Frame.ProtocolVersion, Frame.ProtocolVersion, TestServer.ClientHello));
        Assert.Equal(FrameKind.Welcome, (await ReadAsync()).Kind);
    }

    /// <summary>Waits for the other side to close the connection, and returns what it sent meanwhile.</summary>
    public async Task<List<FrameKind>> ReadUntilClosedAsync()
    {
        List<FrameKind> kinds = [];
        try
        {
            while (true)
            {
                kinds.Add((await ReadAsync()).Kind);
            }
        }
        catch (IOException)
        {
            return kinds;
        }
    }

    public void Dispose() => socket.Dispose();
}
