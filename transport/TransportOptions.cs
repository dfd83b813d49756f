using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.Transport;

/// <summary>Settings of one side of a connection. Sizes are in bytes, and a size of zero means automatic.</summary>
internal sealed record TransportOptions
{
    /// <summary>The limit of a connection attempt with its handshake, on either side.</summary>
    public TimeSpan ConnectTimeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long a pool fails fast after a failed attempt.</summary>
    public TimeSpan ConnectInterval { get; init; } = TimeSpan.FromMilliseconds(200);

    /// <summary>The pause between probes on a quiet connection.</summary>
    public TimeSpan KeepAliveTime { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>The connection closes once this many probes in a row have had no answer.</summary>
    public int KeepAliveProbes { get; init; } = 10;

    public int SocketSendBuffer { get; init; }

    public int SocketReceiveBuffer { get; init; }

    /// <summary>With this much unsent, callers wait their turn and a listener stops reading requests.</summary>
    public int SendBuffer { get; init; }

    /// <summary>With requests of this total size being handled on a connection, a listener stops reading from it.</summary>
    public int ReceiveBuffer { get; init; }

    /// <summary>Restricts the addresses that are used; by default any will do.</summary>
    public AddressFamily AddressFamily { get; init; } = AddressFamily.Unspecified;

    /// <summary>The largest body of a request or reply.</summary>
    public int MaxMessageBytes { get; init; } = 32 << 20;

    /// <summary>The most clients that a listener admits. Peers are counted apart.</summary>
    public int MaxConnections { get; init; } = 1024;

    /// <summary>Runs a call's continuation on the read loop. That saves a thread hop, but it must never block.</summary>
    public bool InlineCompletions { get; init; }

    /// <summary>Null for plain connections.</summary>
    public TlsContext? Tls { get; init; }

    /// <summary>Sees what a listener is about to bind, and throws to forbid it.</summary>
    public Action<NetworkAddress, EndPoint[]>? BeforeBind { get; init; }

    public TrafficCounter Traffic { get; init; } = new();

    public ILogger Logger { get; init; } = NullLogger.Instance;

    public int SendThreshold => SendBuffer > 0 ? SendBuffer : 1 << 20;

    public int ReceiveThreshold => ReceiveBuffer > 0 ? ReceiveBuffer : 16 << 20;
}
