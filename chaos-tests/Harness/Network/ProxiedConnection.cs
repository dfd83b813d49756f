using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Chaos.Network;

/// <summary>One connection from a known dialer, through a node's proxy, to that node.</summary>
internal sealed class ProxiedConnection(Socket dialer, Link outbound, Link inbound) : IDisposable
{
    private readonly Socket _node = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
    private readonly CancellationTokenSource _reset = new();

    /// <summary>The link from the dialer to the node.</summary>
    public Link Outbound => outbound;

    public bool Crosses(Link link) => link == outbound || link == inbound;

    public async Task RunAsync(IPEndPoint node)
    {
        try
        {
            if (await ConnectAsync(node))
            {
                var requests = new Pump(dialer, _node, outbound, requests: null);
                var replies = new Pump(_node, dialer, inbound, outbound);
                var (sending, replying) = (requests.RunAsync(_reset.Token), replies.RunAsync(_reset.Token));
                await Task.WhenAll(
                    EndAsync(sending, outbound, replying, replies.TargetGone),
                    EndAsync(replying, inbound, sending, requests.TargetGone));
            }
            else
            {
                Reset();
            }
        }
        catch (Exception error)
            when (_reset.IsCancellationRequested && error is OperationCanceledException or ObjectDisposedException)
        {
            // The reset interrupted a wait or a send.
        }
    }

    /// <summary>Both ends see a reset, and nothing more is delivered. It may be called at any time, from any thread.</summary>
    public void Reset()
    {
        _reset.Cancel();
        dialer.Close(timeout: 0);
        _node.Close(timeout: 0);
    }

    // The token source is left alone: it holds no timer, and a late Reset must still be able to use it.
    public void Dispose()
    {
        // Cancelling can bring us here before Reset has closed the sockets, and a plain close would look orderly.
        if (_reset.IsCancellationRequested)
        {
            Reset();
        }

        dialer.Dispose();
        _node.Dispose();
    }

    // The node learns of the dialer, and the dialer of a dead node, only over a link that is up.
    private async Task<bool> ConnectAsync(IPEndPoint node)
    {
        await outbound.CrossAsync(Link.Now, 0, _reset.Token);
        if (!outbound.Faults.Refuses && await TryConnectAsync(node))
        {
            return true;
        }

        await inbound.CrossAsync(Link.Now, 0, _reset.Token);
        return false;
    }

    private async Task<bool> TryConnectAsync(IPEndPoint node)
    {
        try
        {
            dialer.NoDelay = true;
            await _node.ConnectAsync(node, _reset.Token);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    private async Task EndAsync(Task<bool> pump, Link link, Task oppositePump, Task sourceGone)
    {
        if (await pump)
        {
            // The source has only finished sending, or it is gone. The next bytes sent to it tell which.
            if (await Task.WhenAny(oppositePump, sourceGone) == oppositePump)
            {
                return;
            }

            await link.CrossAsync(Link.Now, 0, _reset.Token);
        }

        Reset();
    }
}
