using ClusterDb.Replication.Observing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.Replication;

/// <summary>A node of the first membership.</summary>
internal sealed record Founder(string Address, int Rank);

/// <summary>When a batch of commands closes. A zero size or count is automatic.</summary>
internal sealed record WindowLimits(int Bytes, int Commands, TimeSpan Wait);

/// <summary>The settings of one replica, already validated.</summary>
internal sealed record ReplicaOptions
{
    public required int NodeId { get; init; }

    /// <summary>The newest version of commands that the state machine can apply. Peers are told it in the handshake.</summary>
    public int CommandVersion { get; init; }

    /// <summary>The version that the state machine has reached. A peer that does not know it is refused.</summary>
    public Func<int> ClusterVersion { get; init; } = () => 0;

    /// <summary>Whether the state machine has yet to apply its first command from a client.</summary>
    public Func<bool> IsBlank { get; init; } = () => false;

    /// <summary>The secrets of which a peer must prove one, as they are now. Null without access control.</summary>
    public Func<IReadOnlyList<byte[]>>? PeerKeys { get; init; }

    /// <summary>Whether somebody has connected, and has yet to be answered.</summary>
    public Func<bool> HasUnheardCaller { get; init; } = () => false;

    /// <summary>Where peers reach this node. Empty for a lone node that opens no port.</summary>
    public string Address { get; init; } = "";

    /// <summary>The rank to ask for when joining.</summary>
    public int Rank { get; init; } = 1;

    /// <summary>The nodes that found the cluster, by id. Empty for a node that only joins.</summary>
    public IReadOnlyList<Founder> Founders { get; init; } = [];

    /// <summary>Nodes of a running cluster to join.</summary>
    public IReadOnlyList<string> Seeds { get; init; } = [];

    /// <summary>Whether an empty node may take part in founding, rather than only join.</summary>
    public bool MayFound { get; init; } = true;

    /// <summary>How long the owner waits before a node that saw its own removal joins again. Null stops the node.</summary>
    public TimeSpan? RejoinAfter { get; init; }

    /// <summary>How long a silent leader or follower is given. A closed socket is acted on at once.</summary>
    public TimeSpan ElectionTimeout { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>Null lets a lone commit go at once, and batches grow with load.</summary>
    public WindowLimits? Window { get; init; }

    /// <summary>The most entries in one message.</summary>
    public int MessageEntries { get; init; } = 100;

    /// <summary>The most bytes of entries or snapshot in one message; a larger entry travels alone.</summary>
    public int MessageBytes { get; init; } = 256 << 10;

    /// <summary>The most connections that carry forwarded requests to the leader.</summary>
    public int ForwardPoolSize { get; init; } = 8;

    /// <summary>Whether the leader sends entries while its own sync runs.</summary>
    public bool EarlySend { get; init; } = true;

    /// <summary>Whether to log every Raft message.</summary>
    public bool Trace { get; init; }

    /// <summary>About how much log is kept. A follower further behind than that gets a snapshot.</summary>
    public long LogBytes { get; init; } = 128 << 20;

    /// <summary>The free-space watermark; 0 is automatic.</summary>
    public long MinFreeBytes { get; init; }

    public TransportOptions Transport { get; init; } = new();

    public ILogger Logger { get; init; } = NullLogger.Instance;

    public ReplicaMetrics? Metrics { get; init; }

    /// <summary>Told of each change once and in order, under a lock: it must only queue the event.</summary>
    public Action<ReplicaEvent>? Observer { get; init; }

    /// <summary>Answers peers' requests from <see cref="Messages.PeerMethod.FirstExtension"/> on.</summary>
    public IRequestHandler? Extension { get; init; }

    public ReplicaFaults Faults { get; init; }

    public TimeSpan HeartbeatInterval => ElectionTimeout / 20;

    /// <summary>How long a sync may take, here or on a follower, before the disk is taken to have hung.</summary>
    public TimeSpan StallLimit => ElectionTimeout * 2;

    /// <summary>How long a command or a read barrier may take before its caller is told to try again.</summary>
    public TimeSpan CallLimit => ElectionTimeout * 5;

    public long SegmentBytes => Math.Min(LogBytes / 8, 64 << 20);
}
