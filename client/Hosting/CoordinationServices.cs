using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace ClusterDb;

/// <summary>Registers queues, elected services and the cache, on the <see cref="Database"/> that is registered.</summary>
public static class CoordinationServices
{
    /// <summary>
    /// Runs a hosted service on one instance of the application at a time: the one that holds the lock of this name. Each time an
    /// instance is elected, it makes the service anew in a scope of its own, which can inject the <see cref="HeldLock"/>. The
    /// service is stopped before another instance can be elected.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="name">The election, which is a lock's name.</param>
    /// <param name="options">The lease, and what others see of this instance; null for the defaults.</param>
    public static IServiceCollection AddElectedService<
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] TService>(
        this IServiceCollection services, string name, LockOptions? options = null) where TService : class, IHostedService
    {
        NameKey.Lock.Encode(name);
        services.TryAddScoped<ElectedService.Term>();
        services.TryAddScoped(provider => provider.GetRequiredService<ElectedService.Term>().Lock
            ?? throw new InvalidOperationException(
                "Only an elected service, and the services of its scope, can inject a HeldLock."));
        return services.AddSingleton<IHostedService>(provider => new ElectedService(
            provider, name, options ?? LockOptions.Default, scope => ActivatorUtilities.CreateInstance<TService>(scope)));
    }

    /// <summary>
    /// Registers a <see cref="JobQueue{T}"/>, which the host creates as it does the tables of <see cref="TableServices"/>.
    /// </summary>
    /// <exception cref="InvalidOperationException">Another queue of that type is registered already.</exception>
    public static IServiceCollection AddQueue<T>(this IServiceCollection services, string name, QueueOptions? options = null)
        where T : notnull
    {
        DatabaseQueues.ShapeOf<T>();
        TableServices.Add<JobRow<T>>(services, name, isKeyed: false, DatabaseQueues.EnsureAsync<T>);
        services.TryAddSingleton(
            provider => new JobQueue<T>(provider.GetRequiredService<Table<JobRow<T>>>(), options ?? QueueOptions.Default));
        return services;
    }

    /// <summary>
    /// Makes a table the application's <see cref="IDistributedCache"/>, which session state and <c>HybridCache</c> use, in place
    /// of any other.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="table">The table's name. The host creates it.</param>
    public static IServiceCollection AddClusterDbCache(this IServiceCollection services, string table = "distributed_cache")
    {
        KeptTypes.KeepOwn<DistributedCache.Entry>();
        return services.AddTable<DistributedCache.Entry>(table).RemoveAll<IDistributedCache>()
            .AddSingleton<IDistributedCache>(
                provider => new DistributedCache(provider.GetRequiredService<Table<DistributedCache.Entry>>()));
    }
}
