namespace ClusterDb.Api.Tests;

/// <summary>A way to reach a database. The whole suite runs once for each.</summary>
public abstract class Deployment
{
    public Database Db { get; protected set; } = null!;
}

/// <summary>A lone node in this process.</summary>
public sealed class EmbeddedDeployment : Deployment, IAsyncLifetime
{
    private readonly TempFolder _folder = new();
    private ClusterNode _node = null!;

    public async ValueTask InitializeAsync()
    {
        _node = await ClusterNode.StartAsync(_folder.Path);
        await _node.WaitUntilReadyAsync();
        Db = _node.Database;
    }

    public async ValueTask DisposeAsync()
    {
        await _node.DisposeAsync();
        _folder.Dispose();
    }
}

/// <summary>A connection that stays on a follower of three nodes, which is the longest path that a request can take.</summary>
public sealed class RemoteDeployment : Deployment, IAsyncLifetime
{
    private LocalCluster _cluster = null!;

    public async ValueTask InitializeAsync()
    {
        _cluster = await LocalCluster.StartAsync();
        Db = await Database.ConnectAsync(_cluster.Addresses[await _cluster.FollowerAsync()], new() { DiscoverNodes = false });
    }

    public async ValueTask DisposeAsync()
    {
        await Db.DisposeAsync();
        await _cluster.DisposeAsync();
    }
}

[CollectionDefinition]
public sealed class OnEmbedded : ICollectionFixture<EmbeddedDeployment>;

[CollectionDefinition]
public sealed class OnRemote : ICollectionFixture<RemoteDeployment>;
