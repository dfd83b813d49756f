using System.Net;
using System.Net.Sockets;
using System.Text;

namespace ClusterDb.Chaos.Tests.Network;

/// <summary>A connection made by the harness's own process, as the SDK's will be.</summary>
internal sealed class Caller : IDisposable
{
    private readonly CancellationTokenSource _limit = new(Wait.Limit);

    private Caller()
    {
    }

    public Socket Socket { get; } = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };

    public static async Task<Caller> DialAsync(IPEndPoint address)
    {
        var caller = new Caller();
        await caller.Socket.ConnectAsync(address);
        return caller;
    }

    /// <summary>Asserts that a new connection is reset, which may show before connecting has returned.</summary>
    public static async Task IsTurnedAwayAsync(IPEndPoint address)
    {
        using var caller = new Caller();
        await IsResetAsync(async () =>
        {
            await caller.Socket.ConnectAsync(address);
            await caller.ReceiveAsync(1);
        });
    }

    public Task SendAsync(string text) => SendAsync(Encoding.ASCII.GetBytes(text));

    public async Task SendAsync(byte[] bytes) => await Socket.SendAsync(bytes, _limit.Token);

    /// <summary>Fewer bytes than asked for mean that the other end closed.</summary>
    public async Task<byte[]> ReceiveAsync(int count)
    {
        var (bytes, filled) = (new byte[count], 0);
        while (filled < count && await Socket.ReceiveAsync(bytes.AsMemory(filled), _limit.Token) is > 0 and var received)
        {
            filled += received;
        }

        return bytes[..filled];
    }

    public async Task ExpectAsync(string text) => Assert.Equal(text, Encoding.ASCII.GetString(await ReceiveAsync(text.Length)));

    public async Task EchoAsync(string text = "ping")
    {
        await SendAsync(text);
        await ExpectAsync(text);
    }

    /// <summary>Asserts that the next thing to arrive is a reset.</summary>
    public Task IsResetAsync() => IsResetAsync(() => ReceiveAsync(1));

    /// <summary>Asserts that nothing has arrived: no byte, no close and no reset.</summary>
    public void IsSilent() => Assert.False(Socket.Poll(0, SelectMode.SelectRead));

    public void Dispose()
    {
        Socket.Dispose();
        _limit.Dispose();
    }

    private static async Task IsResetAsync(Func<Task> action) =>
        Assert.Equal(SocketError.ConnectionReset, (await Assert.ThrowsAsync<SocketException>(action)).SocketErrorCode);
}
