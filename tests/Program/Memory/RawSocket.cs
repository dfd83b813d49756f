using System.Net;
using System.Net.Sockets;
using System.Text;

namespace ClusterDb.ProgramTests;

/// <summary>A connection to a test's node that sends and reads only what it is told to.</summary>
internal sealed class RawSocket : IDisposable
{
    // So that the system takes little on behalf of a caller who does not read.
    private readonly Socket _socket = new(SocketType.Stream, ProtocolType.Tcp) { ReceiveBufferSize = 4096 };

    public static async Task<RawSocket> OpenAsync(string address, params byte[][] messages)
    {
        var raw = new RawSocket();
        await raw._socket.ConnectAsync(IPEndPoint.Parse(address));
        await raw.SendAsync(messages);
        return raw;
    }

    public static byte[] HttpHead(string request, int? bodyBytes = null) => Encoding.ASCII.GetBytes(
        $"{request} HTTP/1.1\r\nHost: 127.0.0.1\r\n{(bodyBytes is null ? "" : $"Content-Length: {bodyBytes}\r\n")}\r\n");

    public async Task SendAsync(params byte[][] messages)
    {
        foreach (var message in messages)
        {
            await _socket.SendAsync(message).WaitAsync(Wait.Limit);
        }
    }

    public async Task<string?> ReadLineAsync()
    {
        using var reader = new StreamReader(new NetworkStream(_socket));
        return await reader.ReadLineAsync().WaitAsync(Wait.Limit);
    }

    public void Dispose() => _socket.Dispose();
}
