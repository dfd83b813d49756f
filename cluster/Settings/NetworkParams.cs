using System.Net.Sockets;

namespace ClusterDb;

/// <summary>Settings of a node's sockets.</summary>
public sealed record NetworkParams
{
    /// <summary>The limit of one connection attempt with its handshake: 5 seconds unless set.</summary>
    public TimeSpan ConnectTimeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>The pause between attempts: 200 milliseconds unless set.</summary>
    public TimeSpan ConnectInterval { get; init; } = TimeSpan.FromMilliseconds(200);

    /// <summary>The socket's send buffer in bytes; 0 leaves it to the system.</summary>
    public int SocketSendBuf { get; init; }

    /// <summary>The socket's receive buffer in bytes; 0 leaves it to the system.</summary>
    public int SocketRecvBuf { get; init; }

    /// <summary>Restricts addresses to IPv4, IPv6 or Unix sockets. Any will do unless set.</summary>
    public AddressFamily SocketDomain { get; init; } = AddressFamily.Unspecified;

    /// <summary>The pause between probes on a quiet connection: 1 second unless set.</summary>
    public TimeSpan KeepAliveTime { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>A peer that is silent for this many probes is disconnected: 10 unless set.</summary>
    public int KeepAliveProbes { get; init; } = 10;

    /// <summary>TLS for every connection of the node, with peers and with clients; null for none.</summary>
    public SslParams? SslParams { get; init; }
}
