using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Coordination;
using ClusterDb.Cluster.Serving;
using ClusterDb.Cluster.Settings;
using ClusterDb.Replication;
using ClusterDb.Replication.Identity;

namespace ClusterDb.Cluster.Running;

/// <summary>Store, replica and data service over one data folder, from opening it until the first failure or a stop.</summary>
internal sealed class NodeEngine : IAsyncDisposable
{
    /// <summary>Opens the store, which blocks. The replica is not started yet.</summary>
    public NodeEngine(NodeFolder folder, NodeSettings settings, Func<ClusterStatus> status)
    {
        Store = Recovery.OpenStore(folder, settings.Store);
        var options = settings.Replica with { ClusterVersion = () => Store.ClusterVersion, IsBlank = () => IsBlank };
        Replica = new Replica(folder, new StoreStateMachine(Store), options);
        Data = new DataService(Store, Replica, settings.Serving, status);
        Coordinator = new Coordinator(Replica, Data, settings.Serving);
    }

    public Store Store { get; }

    public Replica Replica { get; }

    public DataService Data { get; }

    public Coordinator Coordinator { get; }

    /// <summary>Whether nothing has ever been committed. It still answers after disposal.</summary>
    public bool IsBlank => Store.Version == 0;

    public async ValueTask DisposeAsync()
    {
        var serving = Task.WhenAll(Data.DisposeAsync().AsTask(), Coordinator.DisposeAsync().AsTask());
        await Replica.DisposeAsync().ConfigureAwait(false);
        await serving.ConfigureAwait(false);
        await Task.Run(Store.Dispose).ConfigureAwait(false);
    }
}
