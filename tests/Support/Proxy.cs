using System.Net;
using System.Net.Sockets;

namespace ClusterDb.TestSupport;

/// <summary>Forwards connections to a test's node, and can lose what passes in either direction.</summary>
public sealed class Proxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, Ports.Next());
    private CancellationTokenSource _cut = new();
    private long _requests;
    private long _replyBytes;

    public Proxy(string target)
    {
        Target = target;
        _listener.Start();
        _ = AcceptAsync();
    }

    public string Address => $"{_listener.LocalEndpoint}";

    public string Target { get; set; }

    public bool LosesRequests { get; set; }

    public bool LosesReplies { get; set; }

    /// <summary>How long each piece of data is held back.</summary>
    public TimeSpan Delay { get; init; }

    /// <summary>Nothing is forwarded until this completes.</summary>
    public Task Opened { get; set; } = Task.CompletedTask;

    /// <summary>How many pieces of data have come from clients: one for each call, if they are small and made in turn.</summary>
    public long Requests => Interlocked.Read(ref _requests);

    public long ReplyBytes => Interlocked.Read(ref _replyBytes);

    /// <summary>Set it to get a copy of all that the node sends.</summary>
    public Stream? Replies { get; init; }

    /// <summary>Closes the connections that are open now.</summary>
    public void Cut() => Interlocked.Exchange(ref _cut, new()).Cancel();

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private async Task PumpAsync(
        NetworkStream from, NetworkStream to, Func<ReadOnlyMemory<byte>, bool> loses, CancellationToken cut)
    {
        var buffer = new byte[64 << 10];
        while (await from.ReadAsync(buffer, cut) is > 0 and var count)
        {
            await Opened;
            await Task.Delay(Delay, cut);
            if (!loses(buffer.AsMemory(0, count)))
            {
                await to.WriteAsync(buffer.AsMemory(0, count), cut);
            }
        }
    }

    private bool OnRequest(ReadOnlyMemory<byte> bytes)
    {
        Interlocked.Increment(ref _requests);
        return LosesRequests;
    }

    private bool OnReply(ReadOnlyMemory<byte> bytes)
    {
        Interlocked.Add(ref _replyBytes, bytes.Length);
        Replies?.Write(bytes.Span);
        return LosesReplies;
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ForwardAsync(await _listener.AcceptTcpClientAsync(), _cut.Token);
        }
    }

    private async Task ForwardAsync(TcpClient client, CancellationToken cut)
    {
        using (client)
        {
            using var server = new TcpClient { NoDelay = client.NoDelay = true };
            await server.ConnectAsync(IPEndPoint.Parse(Target), cut);
            await Task.WhenAny(
                PumpAsync(client.GetStream(), server.GetStream(), OnRequest, cut),
                PumpAsync(server.GetStream(), client.GetStream(), OnReply, cut));
        }
    }
}
