using System.Diagnostics.Metrics;
using ClusterDb.Cluster.Running;

namespace ClusterDb.Cluster.Observing;

/// <summary>The instruments that are read only when a listener asks, and so cost the node's work nothing.</summary>
internal sealed class NodeGauges(NodeMeter meter, NodeSupervisor node, Func<int> clients)
{
    private ClusterStatus Status => NodeStatus.Of(node);

    public void Publish()
    {
        PublishWork();
        PublishCluster();
        PublishSpace();
        PublishCoordination();
    }

    private static long Flag(bool value) => value ? 1 : 0;

    // Files come and go while they are listed, and one that has gone takes no space.
    private static long FolderBytes(string folder) => new DirectoryInfo(folder)
        .EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0);

    private void PublishWork()
    {
        var (outcomes, replica) = (node.Settings.Serving.Outcomes, node.Settings.Replica);
        Counter("commits", "{commit}", "Commits through this node that took effect.", () => outcomes.Commits);
        Counter("conflicts", "{commit}", "Commits through this node that lost to another.", () => outcomes.Conflicts);
        Counter("refusals", "{commit}", "Commits through this node that were refused otherwise, as for a duplicate key.",
            () => outcomes.Refusals);
        Counter("commit.failures", "{command}", "Commands that got no outcome, as without a quorum or on a full disk.",
            () => outcomes.Failures);
        Counter("network.sent", "By", "Sent to peers and SDK clients.", () => replica.Transport.Traffic.BytesSent);
        Counter("network.received", "By", "Received from peers and SDK clients.", () => replica.Transport.Traffic.BytesReceived);
        Gauge("client.connections", "{connection}", "Open connections of SDK clients.", () => clients());
        Gauge("client.connections.limit", "{connection}", "The most connections of SDK clients.",
            () => replica.Transport.MaxConnections);
        Gauge("pool.connections", "{connection}", "Open connections that forward requests to the leader.",
            () => node.Engine?.Replica.Raft?.ForwardConnections ?? 0);
        Gauge("pool.connections.limit", "{connection}", "The most connections that forward requests to the leader.",
            () => replica.ForwardPoolSize);
    }

    private void PublishCluster()
    {
        Counter("elections", "{election}", "Terms in which this node has seen a leader.", () => meter.Replica.Elections);
        Gauge("has_quorum", null, "1 while this node is in touch with a quorum.", () => Flag(Status.HasQuorum));
        Gauge("has_leader", null, "1 while this node knows of a leader.", () => Flag(Status.LeaderId is not null));
        Gauge("is_leader", null, "1 while this node leads.", () => Flag(Status.LeaderId == node.NodeId));
        Gauge("ready", null, "1 while this node is caught up, admitted, and under a leader.", () => Flag(Status.Ready));
        Gauge("term", null, "The Raft term.", () => Status.Term);
        Gauge("version", null, "The newest version applied here.", () => node.Engine?.Store.Version);
        Gauge("cluster.version", null, "Which features and formats the cluster uses.", () => node.Engine?.Store.ClusterVersion);
        Gauge("prepared.age", "s", "The age of the oldest prepared transaction, or 0.",
            () => (long?)node.Engine?.Data.Leftovers.PreparedAge.TotalSeconds);
        Peers("peer.connected", null, "1 while this node has a connection to the peer.", peer => Flag(peer.Connected));
        Peers("peer.lag", "{entry}", "Log entries by which the peer was behind, when last heard.", peer => peer.Lag);
        Peers("peer.lagging", null, "1 while the peer is connected but does not keep up.", peer => Flag(peer.Lagging));
    }

    private void PublishSpace()
    {
        Gauge("history.versions", "{version}", "Versions that can still be read, besides the newest.",
            () => node.Engine?.Store is { } store ? Math.Max(0, store.Version - store.Horizon) : null);
        Gauge("history.size", "By", "Roughly what old rows, the change log and kept outcomes take.",
            () => node.Engine?.Store.Read(HistorySize.Measure));
        Gauge("checkpoint.age", "s", "The age of the oldest checkpoint, or 0. All history since then is kept.",
            () => (long?)node.Engine?.Data.Leftovers.CheckpointAge.TotalSeconds);
        Gauge("store.size", "By", "The store's files.", () => FolderBytes(node.Folder.StatePath));
        Gauge("log.size", "By", "The Raft log's files.", () => FolderBytes(node.Folder.LogPath));
        Gauge("disk.size", "By", "The capacity of the data folder's disk.", () => new DriveInfo(node.Folder.Root).TotalSize);
        Gauge("disk.free", "By", "Free on the data folder's disk.", () => new DriveInfo(node.Folder.Root).AvailableFreeSpace);
        Gauge("disk.watermark", "By", "Writes are refused while less than this is free.",
            () => node.Engine?.Replica.Raft?.Node.Disk.WatermarkBytes);
        Gauge("backup.failing", null, "1 while this node's last scheduled backup has failed.",
            () => Flag(node.BackupProblem is not null));
    }

    private void PublishCoordination()
    {
        Counter(
            "rows.expired", "{row}", "Rows that this node has expired as the leader.", () => node.Settings.Serving.Tally.Expired);
        Counter(
            "jobs.taken", "{job}", "Jobs that consumers have taken through this node.", () => node.Settings.Serving.Tally.Taken);
        Gauge("jobs.ready", "{job}", "Roughly how many jobs wait for a consumer, in all queues.",
            () => CountJobs((times, now) => [TimeIndex.Untimed, times.Before(now)]));
        Gauge("jobs.dead", "{job}", "Roughly how many dead letters there are, in all queues.",
            () => CountJobs((times, _) => [new(times.Before(QueueSchema.Never.Ticks).To, default)]));
        Gauge("locks.held", "{lock}", "Locks that are held.", () => Locks()?.Count);
        Gauge("locks.waiting", "{waiter}", "Callers that wait for a lock.", () => Locks()?.Sum(held => held.State.Waiting));
        Gauge("subscription.size", "By", "Roughly how much history the slowest subscription keeps from being cleaned.",
            () => node.Engine?.Data.Subscriptions.Behind.Select(behind => behind.Bytes).FirstOrDefault());
        Gauge("subscriptions.lapsed", "{subscription}", "Subscriptions that have lapsed, and are not yet dropped.",
            () => node.Engine?.Data.Subscriptions.Lapsed.Length);
    }

    private List<(byte[] Key, LockState State)>? Locks() =>
        node.Engine?.Store.Read(ReadPoint.Local, now => now.ReadRecords<LockState>(SystemTables.Locks, KeyRange.All));

    private long? CountJobs(Func<TimeIndex, long, KeyRange[]> ranges) => node.Engine?.Store.Read(ReadPoint.Local, now => (
        from table in now.GetTables(name: null)
        where table.IsQueue()
        let index = table.FindIndex(QueueSchema.IndexName)!
        from range in ranges(new(now, index), node.Settings.Serving.Time.GetUtcNow().UtcTicks)
        select now.Measure(index.Id, range).Count).Sum());

    private void Counter(string name, string unit, string description, Func<long> read) => meter.Meter.CreateObservableCounter(
        $"clusterdb.{name}", () => new Measurement<long>(read(), meter.Tag), unit, description);

    private void Gauge(string name, string? unit, string description, Func<long?> read) =>
        meter.Meter.CreateObservableGauge($"clusterdb.{name}", () => Observe(read), unit, description);

    private void Peers(string name, string? unit, string description, Func<MemberStatus, long> read) =>
        meter.Meter.CreateObservableGauge(
            $"clusterdb.{name}",
            () => Status.Members.Where(peer => peer.NodeId != node.NodeId)
                .Select(peer => new Measurement<long>(read(peer), meter.Tag, new("peer.id", peer.NodeId))),
            unit,
            description);

    /// <summary>A figure that cannot be had just now, as between two engines, is left out rather than given as zero.</summary>
    private IEnumerable<Measurement<long>> Observe(Func<long?> read)
    {
        try
        {
            return read() is { } value ? [new(value, meter.Tag)] : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ObjectDisposedException
            or InvalidDataException or ClusterDbException)
        {
            return [];
        }
    }
}
