using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb;

/// <summary>A node's own resources and limits. Nodes of one cluster may differ in them.</summary>
public sealed record NodeOptions
{
    /// <summary>Memory for the storage engine's cache and write buffers: 256 MiB unless set, 8 MiB at least.</summary>
    public long MemoryBudgetBytes { get; init; } = 256 << 20;

    /// <summary>
    /// About how much Raft log is kept on disk: 128 MiB unless set, 64 KiB at least. A restart replays up to half of it, and
    /// a follower that is further behind than all of it gets a snapshot.
    /// </summary>
    public long LogBytes { get; init; } = 128 << 20;

    /// <summary>
    /// Writes are refused while the disk has less free. 0 means 256 MiB or a fifth of the disk, whichever is less.
    /// </summary>
    public long MinFreeBytes { get; init; }

    /// <summary>
    /// How long old versions and the outcomes of commits are kept: 10 minutes unless set. The leader's setting rules.
    /// </summary>
    public TimeSpan History { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>
    /// About how much history a subscription may keep beyond <see cref="History"/>: 2 GiB unless set. One that keeps more lapses.
    /// The leader's setting rules.
    /// </summary>
    public long SubscriptionBytes { get; init; } = 2L << 30;

    /// <summary>Backups for this node to take by itself; null for none.</summary>
    public BackupSchedule? Backups { get; init; }

    /// <summary>The sizes of keys, rows and transactions that this node admits.</summary>
    public DataLimits Limits { get; init; } = DataLimits.Default;

    /// <summary>The most client connections: 1024 unless set. Peers are counted apart.</summary>
    public int MaxConnections { get; init; } = 1024;

    /// <summary>
    /// The deadline of one call on <see cref="ClusterNode.Database"/>, as in <see cref="DatabaseOptions.Timeout"/>.
    /// </summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Where to log. Keys and values are never logged.</summary>
    public ILoggerFactory LoggerFactory { get; init; } = NullLoggerFactory.Instance;

    /// <summary>
    /// Told in order of errors, of the progress of long work, and of a fatal failure. It has a thread to itself, and may block,
    /// throw, use the database or dispose the node. If it falls a thousand events behind, it misses the oldest.
    /// </summary>
    public Action<NodeEvent>? EventCallback { get; init; }

    /// <summary>What the node tells its peers that it supports. Tests lower it to hold the cluster at an older version.</summary>
    internal int SupportedVersion { get; init; } = Command.Version;

    /// <summary>Only tests set it, to give the node a wrong clock.</summary>
    internal TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>Only tests set it.</summary>
    internal StoreFaults StoreFaults { get; init; }

    /// <summary>Only tests set it.</summary>
    internal Replication.ReplicaFaults ReplicaFaults { get; init; }
}
