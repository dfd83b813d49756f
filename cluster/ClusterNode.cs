using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Settings;
using ClusterDb.Replication.Identity;
using ClusterDb.Transport;

namespace ClusterDb;

/// <summary>A node that runs in this process, alone or as a member of a cluster.</summary>
public sealed class ClusterNode : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    private readonly NodeFolder _folder;
    private readonly SupervisedDataService _data;
    private readonly Lazy<Task> _stop;
    private Listener? _listener;

    private ClusterNode(NodeFolder folder, NodeSettings settings, NodeOptions options)
    {
        _folder = folder;
        var peers = new MethodTable();
        Supervisor = new NodeSupervisor(folder, settings with { Replica = settings.Replica with { Extension = peers } });
        _data = new SupervisedDataService(Supervisor, new AdminService(Supervisor, peers));
        _stop = new Lazy<Task>(() => Detached.Run(CloseAsync));
        Database = Database.Embedded(
            _data, new DatabaseOptions { Timeout = options.Timeout, LoggerFactory = options.LoggerFactory }, options.Limits, options.History);
    }

    /// <summary>The cluster's data, with the same API and promises as over a connection. Reads come from this process.</summary>
    public Database Database { get; }

    /// <summary>The cluster as this node sees it now.</summary>
    public ClusterStatus Status => NodeStatus.Of(Supervisor);

    /// <summary>
    /// Completes when the node is disposed. Faults with a <see cref="ClusterDbException"/> if it stops by itself, as after a
    /// failed sync or its removal from the cluster; every call then fails at once, and the process goes on.
    /// </summary>
    public Task Completion => Supervisor.Completion;

    internal NodeSupervisor Supervisor { get; }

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
        string dataFolder, ClusterParams? cluster = null, NodeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(dataFolder);
        options ??= new NodeOptions();
        var settings = NodeSettings.From(cluster, options);
        ClusterNode? node = null;
        try
        {
            node = new ClusterNode(new NodeFolder(dataFolder), settings, options);
            if (settings.Listen is { } address)
            {
                var door = new Doorkeeper(node.Supervisor, new ClientRequestHandler(node._data));
                node._listener = Listener.Start(address, settings.Replica.Transport, door.Accept);
            }

            await node.Supervisor.StartAsync(cancellationToken).ConfigureAwait(false);
            return node;
        }
        catch (Exception error)
        {
            await (node?._stop.Value ?? Task.CompletedTask).ConfigureAwait(false);
            if (error is NodeRefusedException or TransportException)
            {
                throw new ClusterDbException(ErrorCode.CannotStart, error.Message, error);
            }

            throw;
        }
    }

    /// <summary>Waits until this node is caught up, a voter, and under a leader.</summary>
    /// <exception cref="ClusterDbException">The node stopped by itself.</exception>
    public async Task WaitUntilReadyAsync(CancellationToken cancellationToken = default)
    {
        while (!Status.Ready)
        {
            if (Completion.IsCompleted)
            {
                await Completion.ConfigureAwait(false);
                throw new ObjectDisposedException(nameof(ClusterNode));
            }

            await Task.Delay(PollInterval, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Stops this node. A leader first settles the commits in hand and steps down, so that callers see no error.</summary>
    public ValueTask DisposeAsync() => new(_stop.Value);

    private async Task CloseAsync()
    {
        await (Supervisor.Engine?.Replica.StepDownAsync() ?? Task.CompletedTask).ConfigureAwait(false);
        Database.Dispose();
        await (_listener?.DisposeAsync().AsTask() ?? Task.CompletedTask).ConfigureAwait(false);
        await Supervisor.DisposeAsync().ConfigureAwait(false);
        _folder.Dispose();
    }
}
