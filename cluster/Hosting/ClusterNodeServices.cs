using ClusterDb.Cluster.Hosting;
using ClusterDb.Cluster.Settings;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ClusterDb;

/// <summary>Registers an embedded node with the .NET generic host.</summary>
public static class ClusterNodeServices
{
    private const string DataKey = "Data";
    private const string ClusterKey = "Cluster";

    /// <summary>
    /// Registers a <see cref="ClusterNode"/> and its <see cref="Database"/>. The node logs to the host's log, starts before the
    /// hosted services and stops after them. If it fails later on, the host keeps running.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="dataFolder">Where this node alone keeps its files.</param>
    /// <param name="cluster">The cluster; null for one durable node that opens no port.</param>
    /// <param name="options">Resources and limits; null for the defaults.</param>
    /// <exception cref="ClusterDbException">A setting makes no sense.</exception>
    /// <exception cref="InvalidOperationException">A database is registered already.</exception>
    public static IServiceCollection AddClusterDbNode(
        this IServiceCollection services, string dataFolder, ClusterParams? cluster = null, NodeOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(dataFolder);
        options ??= new NodeOptions();
        _ = NodeSettings.From(cluster, options);

        // Services are made synchronously. Starting opens files, and does not wait for a quorum.
        return services
            .AddDatabase(provider => provider.GetRequiredService<ClusterNode>().Database)
            .AddSingleton(provider => ClusterNode
                .StartAsync(dataFolder, cluster, options with { LoggerFactory = provider.LogOr(options.LoggerFactory) })
                .GetAwaiter().GetResult())
            .AddHostedService<NodeLifetime>();
    }

    /// <summary>Registers a node as a section of the configuration describes it.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="configuration">
    /// Holds the folder as <c>Data</c>, any properties of <see cref="NodeOptions"/>, and under <c>Cluster</c> those of
    /// <see cref="ClusterParams"/>.
    /// </param>
    /// <param name="cluster">What the section does not give, such as callbacks.</param>
    /// <param name="options">The same for the node's options.</param>
    /// <exception cref="ClusterDbException">A key is unknown or missing, or a value is bad. The message names it.</exception>
    /// <exception cref="InvalidOperationException">A database is registered already.</exception>
    public static IServiceCollection AddClusterDbNode(
        this IServiceCollection services, IConfiguration configuration, ClusterParams? cluster = null,
        NodeOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        options = SectionBinder.Bind(configuration, options ?? new(), NodeSections.Options, DataKey, ClusterKey);
        var section = configuration.GetSection(ClusterKey);
        cluster = section.Exists() ? SectionBinder.Bind(section, cluster ?? new(), NodeSections.Cluster) : cluster;
        return services.AddClusterDbNode(SectionBinder.Required(configuration, DataKey), cluster, options);
    }

    /// <summary>The host makes every hosted service before it starts any, and making this one starts the node.</summary>
    private sealed class NodeLifetime(ClusterNode node) : IHostedLifecycleService
    {
        public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StoppedAsync(CancellationToken cancellationToken) => node.DisposeAsync().AsTask();
    }
}
