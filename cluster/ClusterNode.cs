using ClusterDb.Cluster.Access;
using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Backup;
using ClusterDb.Cluster.Collective;
using ClusterDb.Cluster.Notifications;
using ClusterDb.Cluster.Observing;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;
using ClusterDb.Cluster.Settings;
using ClusterDb.Replication.Identity;

namespace ClusterDb;

/// <summary>A node that runs in this process, alone or as a member of a cluster.</summary>
public sealed class ClusterNode : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    private readonly NodeFolder _folder;
    private readonly Notifier _notifier;
    private readonly Rendezvous _barrier;
    private readonly Rendezvous _lastBarrier;
    private readonly Lazy<Task> _stop;
    private Listener? _listener;
    private BackupScheduler? _backups;
    private DirectoryInfo? _temporaryFolder;

    private ClusterNode(NodeFolder folder, NodeSettings settings, NodeOptions options)
    {
        _folder = folder;
        Meter = new NodeMeter(settings.Replica.NodeId, folder.Root);
        settings = settings.MeasuredBy(Meter);
        settings.Events.Start(options.EventCallback);
        _notifier = new Notifier(settings.Replica);
        var peers = new Dispatcher();
        var replica = settings.Replica with
        {
            Extension = peers.ForConnection(),
            Observer = _notifier.Observe,
            HasUnheardCaller = () => _listener is { HasStrangers: true },
        };
        Supervisor = new NodeSupervisor(folder, settings with { Replica = replica });
        Handlers = new NodeHandlers(Supervisor, _notifier, peers);
        _barrier = new Rendezvous(Supervisor, peers, PeerCalls.Barrier, "the barrier");
        _lastBarrier = new Rendezvous(Supervisor, peers, PeerCalls.StopTogether, "the collective stop");
        _stop = new Lazy<Task>(() => Detached.Run(CloseAsync));
        var sdk = new DatabaseOptions { Timeout = options.Timeout, LoggerFactory = options.LoggerFactory };
        Database = Database.Embedded(Handlers.Embedded, sdk, options.Limits, options.History, () => !_notifier.HasSeenLeader);
    }

    /// <summary>The cluster's data, with the same API and promises as over a connection. Reads come from this process.</summary>
    public Database Database { get; }

    /// <summary>The cluster as this node sees it now.</summary>
    public ClusterStatus Status => NodeStatus.Of(Supervisor);

    /// <summary>The members that are connected now, this one included, by id. None while it has no cluster.</summary>
    public IReadOnlyList<ClusterNodeInfo> ActiveNodes => NodeStatus.Infos(Status.Members.Where(member => member.Connected));

    /// <summary>What this node has done since it started.</summary>
    public ClusterInfo Info
    {
        get
        {
            var (outcomes, traffic) = (Supervisor.Settings.Serving.Outcomes, Supervisor.Settings.Replica.Transport.Traffic);
            return new ClusterInfo(outcomes.Commits, outcomes.Rollbacks, traffic.BytesSent, traffic.BytesReceived, ActiveNodes);
        }
    }

    /// <summary>
    /// Completes when the node is disposed. Faults with a <see cref="ClusterDbException"/> if it stops by itself, as after a
    /// failed sync or its removal from the cluster; every call then fails at once, and the process goes on.
    /// </summary>
    public Task Completion => Supervisor.Completion;

    internal NodeSupervisor Supervisor { get; }

    /// <summary>Null if the node lets every caller do everything.</summary>
    internal AccessControl? Access { get; private set; }

    internal NodeMeter Meter { get; }

    internal string DataFolder => _folder.Root;

    internal NodeHandlers Handlers { get; }

    /// <summary>
    /// Opens a data folder, creating it if need be, and starts the node. It does not wait for the other nodes: calls on
    /// <see cref="Database"/> or <see cref="WaitUntilReadyAsync"/> do.
    /// </summary>
    /// <param name="dataFolder">Where this node alone keeps its files.</param>
    /// <param name="cluster">The cluster; null for one durable node that opens no port.</param>
    /// <param name="options">Resources and limits; null for the defaults.</param>
    /// <param name="cancellationToken">Cancels starting.</param>
    /// <exception cref="ClusterDbException">A setting makes no sense, or the port or the folder cannot be used.</exception>
    public static async Task<ClusterNode> StartAsync(
        string dataFolder, ClusterParams? cluster = null, NodeOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(dataFolder);
        options ??= new NodeOptions();
        var settings = NodeSettings.From(cluster, options);
        if (cluster is { Join: null, Nodes.Count: 0 } && !NodeFolder.HoldsNode(dataFolder))
        {
            throw SettingsCheck.Invalid("A new node needs 'nodes', to found a cluster, or 'join' beside its 'address'.");
        }

        var tls = settings.Replica.Transport.Tls;
        ClusterNode? node = null;
        AdminTokens? tokens = null;
        try
        {
            _ = tls is null ? null : TlsSetup.Checked(tls.Open);
            tokens = cluster?.AdminTokenFile is { } tokenFile ? new AdminTokens(tokenFile, settings.Replica.Logger) : null;
            settings = tokens is null ? settings : settings.GuardedBy(tokens);
            node = new ClusterNode(new NodeFolder(dataFolder), settings, options);
            new NodeGauges(node.Meter, node.Supervisor, () => node._listener?.Clients ?? 0).Publish();
            node._notifier.Start(node.Supervisor, cluster);
            if (settings.Listen is { } address)
            {
                var clients = node.Handlers.Clients;
                node.Access = tokens is null ? null : new AccessControl(node.Supervisor, tokens, clients);
                var door = new Doorkeeper(node.Supervisor, clients, node.Access);
                node._listener = Listener.Start(address, settings.Replica.Transport, door.Accept);
            }

            FolderPrivacy.Enforce(node.Supervisor.Folder, settings.Replica.Logger, cluster?.HostSocket);
            await node.Supervisor.StartAsync(cancellationToken).ConfigureAwait(false);
            node._backups = options.Backups is { } schedule ? new BackupScheduler(node, schedule) : null;
            return node;
        }
        catch (Exception error)
        {
            tls?.Dispose();
            tokens?.Dispose();
            await (node?._stop.Value ?? Task.CompletedTask).ConfigureAwait(false);
            if (error is NodeRefusedException or TransportException)
            {
                throw new ClusterDbException(ErrorCode.CannotStart, error.Message, error);
            }

            throw;
        }
    }

    /// <summary>
    /// Starts an empty database for a test: one node that opens no port, in a new temporary folder that disposing it removes.
    /// It is ready when this returns.
    /// </summary>
    /// <param name="options">Resources and limits; null for the defaults.</param>
    /// <param name="cancellationToken">Cancels starting.</param>
    public static async Task<ClusterNode> StartTemporaryAsync(
        NodeOptions? options = null, CancellationToken cancellationToken = default)
    {
        var folder = Directory.CreateTempSubdirectory("clusterdb-");
        ClusterNode? node = null;
        try
        {
            node = await StartAsync(folder.FullName, cluster: null, options, cancellationToken).ConfigureAwait(false);
            await node.WaitUntilReadyAsync(cancellationToken).ConfigureAwait(false);
            await node.Supervisor.Serving.Data.RaiseVersionIfDueAsync().ConfigureAwait(false);
            node._temporaryFolder = folder;
            return node;
        }
        catch
        {
            await (node?._stop.Value ?? Task.CompletedTask).ConfigureAwait(false);
            folder.Delete(recursive: true);
            throw;
        }
    }

    /// <summary>
    /// Makes a data folder of a backup, on which a node of a new cluster can start. Do it for every node that the cluster lists.
    /// It checks all files before it writes anything, and leaves nothing behind if it fails.
    /// </summary>
    /// <param name="backupFile">A full backup, or an incremental one with those that it rests on in the same folder.</param>
    /// <param name="dataFolder">Missing or empty.</param>
    /// <param name="options">The point to restore; null for the backup's own version.</param>
    /// <param name="cancellationToken">Cancels restoring.</param>
    /// <returns>The version that was restored.</returns>
    /// <exception cref="ClusterDbException">The backup is damaged or incomplete, or the folder is not empty.</exception>
    /// <exception cref="IOException">A file could not be read or written.</exception>
    public static async Task<long> RestoreAsync(
        string backupFile, string dataFolder, RestoreOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(backupFile);
        ArgumentException.ThrowIfNullOrEmpty(dataFolder);
        var restoration = new Restoration(backupFile, options ?? new(), cancellationToken);
        return (await restoration.RunAsync(dataFolder).ConfigureAwait(false)).Version;
    }

    /// <summary>
    /// Creates a table in a running cluster, as a backup has it. It appears all at once, with its indexes. The temporary folder
    /// needs room for the table and for its rows as text.
    /// </summary>
    /// <param name="backupFile">A full backup, or an incremental one with those that it rests on in the same folder.</param>
    /// <param name="table">The table's name in the backup.</param>
    /// <param name="database">The cluster that gets it, which need not be the one that was backed up.</param>
    /// <param name="newName">Its name there, if that is another. No table may have it.</param>
    /// <param name="options">The point to restore; null for the backup's own version.</param>
    /// <param name="cancellationToken">Cancels restoring.</param>
    /// <returns>The number of rows.</returns>
    /// <exception cref="ClusterDbException">The backup is damaged or lacks the table, or the name is taken.</exception>
    /// <exception cref="IOException">A file could not be read or written.</exception>
    public static Task<long> RestoreTableAsync(
        string backupFile, string table, Database database, string? newName = null, RestoreOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(backupFile);
        ArgumentNullException.ThrowIfNull(database);
        return new TableRestoration(backupFile, table, options ?? new(), cancellationToken).RunAsync(database, newName ?? table);
    }

    /// <summary>Waits until this node is caught up, a voter or a read replica, and under a leader.</summary>
    /// <exception cref="ClusterDbException">The node stopped by itself.</exception>
    public async Task WaitUntilReadyAsync(CancellationToken cancellationToken = default)
    {
        while (!Status.Ready)
        {
            await Supervisor.ThrowIfStoppedAsync().ConfigureAwait(false);
            await Task.Delay(PollInterval, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Returns once every member has called it. After a timeout or a cancellation, the next call waits at the same barrier. A
    /// node that has restarted meets the others at the first barrier that none of them has passed.
    /// </summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.BarrierTimeout"/>, with the nodes that are missing.</exception>
    /// <exception cref="InvalidOperationException">Another call on this node is waiting already.</exception>
    public Task BarrierAsync(TimeSpan timeout, CancellationToken cancellationToken = default) =>
        _barrier.MeetAsync(timeout, cancellationToken);

    /// <summary>
    /// Goes on serving until every member has called it, and then disposes this node, so that no node loses its quorum while it
    /// has work to do. After a timeout or a cancellation the node is still running.
    /// </summary>
    /// <inheritdoc cref="BarrierAsync" path="/exception"/>
    public async Task StopTogetherAsync(TimeSpan timeout, CancellationToken cancellationToken = default)
    {
        await _lastBarrier.MeetAsync(timeout, cancellationToken).ConfigureAwait(false);
        await DisposeAsync().ConfigureAwait(false);
    }

    /// <summary>
    /// Stops this node. A leader first settles the commits in hand and steps down, so that callers see no error.
    /// </summary>
    public ValueTask DisposeAsync() => new(_stop.Value);

    /// <summary>Whether a node has been started on the folder before.</summary>
    internal static bool IsDataFolder(string path) => NodeFolder.HoldsNode(path);

    private async Task CloseAsync()
    {
        _notifier.Close();
        Meter.Dispose();
        await (_backups?.DisposeAsync().AsTask() ?? Task.CompletedTask).ConfigureAwait(false);
        await (Supervisor.Engine?.Replica.StepDownAsync() ?? Task.CompletedTask).ConfigureAwait(false);
        Database.Dispose();
        Access?.Dispose();
        await (_listener?.DisposeAsync().AsTask() ?? Task.CompletedTask).ConfigureAwait(false);
        await Supervisor.DisposeAsync().ConfigureAwait(false);
        Supervisor.Settings.Replica.Transport.Tls?.Dispose();
        _folder.Dispose();
        Supervisor.Settings.Events.Close();
        _temporaryFolder?.Delete(recursive: true);
    }
}
