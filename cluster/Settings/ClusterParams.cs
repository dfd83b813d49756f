using ClusterDb.Replication.Members;

namespace ClusterDb;

/// <summary>How a node finds its cluster and talks to it. The names follow eXtremeDB's <c>ClusterParams</c>.</summary>
public sealed record ClusterParams
{
    /// <summary>This node: its place in <see cref="Nodes"/>, or with <see cref="Join"/> any free id up to 1023.</summary>
    public int NodeId { get; init; }

    /// <summary>
    /// The founding nodes, the same on each of them. The list serves the first formation; from then on the stored
    /// membership rules.
    /// </summary>
    public IReadOnlyList<ClusterNodeParams> Nodes { get; init; } = [];

    /// <summary>
    /// Instead of <see cref="Nodes"/>: the addresses of one or more nodes of a running cluster, separated by commas.
    /// </summary>
    public string? Join { get; init; }

    /// <summary>With <see cref="Join"/>, or alone for a node that has its cluster already: its own address and rank.</summary>
    public ClusterNodeParams? Self { get; init; }

    /// <summary>
    /// Whether this node, when empty, may take part in founding a new cluster: true unless set. Make it false once the cluster
    /// exists, so that lost disks are never taken for a first start. An empty node then only joins.
    /// </summary>
    public bool MayFound { get; init; } = true;

    /// <summary>
    /// If set, a node that is removed joins again instead of stopping: at once if that happened while it was away, and otherwise
    /// after this wait, in which whoever removed it should stop it. For nodes whose number an orchestrator decides.
    /// </summary>
    public TimeSpan? RejoinAfter { get; init; }

    /// <summary>Where to listen, if that is not the address at which others reach this node.</summary>
    public string? Listen { get; init; }

    /// <summary>
    /// Turns access control on: every client must then be a user, or present a token from this file, which gives all rights even
    /// without a quorum. It has one token to a line, and is read again every second. <see cref="ClusterNode.Database"/> is not
    /// checked.
    /// </summary>
    public string? AdminTokenFile { get; init; }

    /// <summary>
    /// Lets the node listen where other machines can reach it without both TLS and <see cref="AdminTokenFile"/>.
    /// </summary>
    public bool Insecure { get; init; }

    /// <summary>When a batch of commits closes. If null, a lone commit never waits and batches grow with load.</summary>
    public ClusterWindow? Window { get; init; }

    /// <summary>
    /// The most connections that carry forwarded requests to the leader, as a percentage of
    /// <see cref="NodeOptions.MaxConnections"/>: 50 unless set. They are opened on demand.
    /// </summary>
    public int ConnPoolFactor { get; init; } = 50;

    /// <summary>The most log entries in one message to a follower: 100 unless set.</summary>
    public int SyncMsgObjects { get; init; } = 100;

    /// <summary>The most bytes of entries or snapshot in one message; 0 is automatic. A larger entry travels alone.</summary>
    public int SyncMsgSize { get; init; }

    /// <summary>The unsent bytes on a connection at which senders wait; 0 is automatic.</summary>
    public int ClusterSendBuf { get; init; }

    /// <summary>The bytes of requests in hand on a connection at which the node stops reading from it; 0 is automatic.</summary>
    public int ClusterRecvBuf { get; init; }

    /// <summary>Socket settings.</summary>
    public NetworkParams NwParams { get; init; } = new();

    /// <summary>
    /// Told of each change in this node's view of the cluster, once and in order, from the moment the node starts. It has a
    /// thread to itself, and may block, throw, use the database or dispose the node. If it falls a thousand notices behind, it
    /// misses those that have been undone since.
    /// </summary>
    public Action<ClusterNotice>? NotifyCallback { get; init; }

    /// <summary>
    /// Called, in the same manner, when this node loses its quorum and when that is back. Answering false to a loss turns off
    /// reads with <see cref="ReadOptions.Local"/> until then. No answer can let a minority commit.
    /// </summary>
    public Func<QuorumChange, bool>? QuorumCallback { get; init; }

    /// <summary>Modes of operation: <see cref="ClusterModes.EarlyDataSend"/> unless set.</summary>
    public ClusterModes ModeMask { get; init; } = ClusterModes.EarlyDataSend;

    /// <summary>
    /// How long a silent leader is given before another is elected: 1 second unless set. A leader whose socket closes is
    /// replaced sooner. A vote, with its sync, must make the round trip in this time.
    /// </summary>
    public TimeSpan ElectionTimeout { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>The path of a Unix socket that the host opens once the node has started; or null.</summary>
    internal string? HostSocket { get; init; }
}

/// <summary>One node of a cluster.</summary>
/// <param name="Address">Where peers and clients reach it: <c>host:port</c>, <c>[IPv6]:port</c> or <c>unix:/path</c>.</param>
/// <param name="QRank">
/// Its weight, from 1 to 32. A quorum is more than half of all ranks. A node that joins with 0 is a read replica.
/// </param>
public sealed record ClusterNodeParams(string Address, int QRank = 1)
{
    internal const int MaxRank = Member.MaxRank;
}

/// <summary>A batch of commits closes at the first of these limits.</summary>
public sealed record ClusterWindow
{
    /// <summary>Bytes, up to 512 KiB; 0 is automatic.</summary>
    public int BSize { get; init; }

    /// <summary>Transactions; 0 sets no limit.</summary>
    public int Length { get; init; }

    /// <summary>How long the first commit of a batch waits for others: 1 millisecond unless set.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromMilliseconds(1);
}

/// <summary>The bits of <see cref="ClusterParams.ModeMask"/>.</summary>
[Flags]
public enum ClusterModes
{
    /// <summary>Neither.</summary>
    None = 0,

    /// <summary>Logs every Raft message that the node answers. Keys and values are left out.</summary>
    DebugOutput = 1,

    /// <summary>The leader sends entries to its followers while its own sync runs, rather than after it.</summary>
    EarlyDataSend = 2,
}
