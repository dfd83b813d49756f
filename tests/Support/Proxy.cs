using System.Net;
using System.Net.Sockets;

namespace ClusterDb.TestSupport;

/// <summary>Forwards connections to a test's node, and can lose what passes in either direction.</summary>
public sealed class Proxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, Ports.Next());
    private CancellationTokenSource _cut = new();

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

    /// <summary>Closes the connections that are open now.</summary>
    public void Cut() => Interlocked.Exchange(ref _cut, new()).Cancel();

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private static async Task PumpAsync(NetworkStream from, NetworkStream to, Func<bool> loses, CancellationToken cut)
    {
        var buffer = new byte[64 << 10];
        while (await from.ReadAsync(buffer, cut) is > 0 and var count)
        {
            if (!loses())
            {
                await to.WriteAsync(buffer.AsMemory(0, count), cut);
            }
        }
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
                PumpAsync(client.GetStream(), server.GetStream(), () => LosesRequests, cut),
                PumpAsync(server.GetStream(), client.GetStream(), () => LosesReplies, cut));
        }
    }
}
