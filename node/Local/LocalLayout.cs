using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Node.Local;

/// <summary>How many nodes a local cluster has, and on which ports.</summary>
internal sealed record LocalLayout(int Size, int BasePort)
{
    private const int MaxSize = 15;
    private const int PortStep = 10;

    public static LocalLayout Default { get; } = new(Size: 3, BasePort: 7400);

    public IEnumerable<int> NodeIds => Enumerable.Range(0, Size);

    /// <summary>Every node's address, for <c>--nodes</c> and <c>--server</c>.</summary>
    public string Addresses => string.Join(',', NodeIds.Select(Address));

    public string Address(int nodeId) => $"127.0.0.1:{Port(nodeId)}";

    public string HttpAddress(int nodeId) => $"127.0.0.1:{Port(nodeId) + 1}";

    public void CheckRanges()
    {
        if (Size is < 1 or > MaxSize)
        {
            throw new WrongCallException($"--size must be between 1 and {MaxSize}, not {Size}.");
        }

        var highest = IPEndPoint.MaxPort - (PortStep * (Size - 1)) - 1;
        if (BasePort < 1 || BasePort > highest)
        {
            throw new WrongCallException($"--base-port must be between 1 and {highest}, not {BasePort}.");
        }
    }

    /// <summary>Says why one of the ports cannot be used; null if all can.</summary>
    public string? PortTrouble()
    {
        foreach (var port in NodeIds.SelectMany(nodeId => new[] { Port(nodeId), Port(nodeId) + 1 }))
        {
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            }
            catch (SocketException error)
            {
                return $"Cannot listen on 127.0.0.1:{port}: {error.Message}.";
            }
        }

        return null;
    }

    private int Port(int nodeId) => BasePort + (PortStep * nodeId);
}
