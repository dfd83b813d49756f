using Microsoft.Extensions.DependencyInjection;

namespace ClusterDb;

/// <summary>Makes the tables of the registered <see cref="Database"/> injectable.</summary>
public static class TableServices
{
    /// <summary>
    /// Registers a <see cref="Table{T}"/>. The host creates the table, or brings it up to date as
    /// <see cref="Database.CreateTableAsync{T}(string, CancellationToken)"/> does, before it starts any hosted service, and fails
    /// to start if it cannot. Resolving the table never waits for the cluster.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="name">The table's name.</param>
    /// <exception cref="InvalidOperationException">Another table of that type is registered already.</exception>
    public static IServiceCollection AddTable<T>(this IServiceCollection services, string name)
        where T : class => Add<T>(services, name, isKeyed: false);

    /// <summary>The same, for the table that <typeparamref name="T"/> names in its <c>[Table]</c> attribute.</summary>
    public static IServiceCollection AddTable<T>(this IServiceCollection services)
        where T : class => services.AddTable<T>(RecordShape.Of<T>().TableName);

    /// <summary>
    /// Like <see cref="AddTable{T}(IServiceCollection, string)"/>, for several tables of a type. The name is the service key:
    /// <c>[FromKeyedServices("archive")] Table&lt;Order&gt; archive</c>.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="name">The table's name.</param>
    public static IServiceCollection AddKeyedTable<T>(this IServiceCollection services, string name)
        where T : class => Add<T>(services, name, isKeyed: true);

    /// <summary>The last argument creates the table, if that is not done in the usual way.</summary>
    internal static IServiceCollection Add<T>(
        IServiceCollection services,
        string name,
        bool isKeyed,
        Func<Database, string, CancellationToken, Task<TableDescription>>? create = null)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(services);
        Names.Check(name, "table");
        var key = isKeyed ? name : null;
        var earlier = services.Where(service => service.ServiceType == typeof(TableRegistration))
            .Select(service => (TableRegistration)service.ImplementationInstance!)
            .FirstOrDefault(table => table.RowType == typeof(T) && table.Key == key);
        if (earlier is not null)
        {
            return earlier.Name == name ? services : throw new InvalidOperationException(
                $"Table<{typeof(T).Name}> already stands for table '{earlier.Name}'. Add '{name}' with AddKeyedTable, and inject "
                + $"it with [FromKeyedServices(\"{name}\")].");
        }

        return services
            .AddKeyedSingleton(key, (provider, _) => Unopened<T>(provider, name, create ?? CreateAsync<T>))
            .AddSingleton(new TableRegistration(
                name, typeof(T), key, provider => provider.GetRequiredKeyedService<Table<T>>(key).Handle))
            .AddHostedService<TableStartup>();
    }

    private static async Task<TableDescription> CreateAsync<T>(Database database, string name, CancellationToken token)
        where T : class => (await database.CreateTableAsync<T>(name, token).ConfigureAwait(false)).Handle.Description;

    private static Table<T> Unopened<T>(
        IServiceProvider provider, string name, Func<Database, string, CancellationToken, Task<TableDescription>> create)
        where T : class
    {
        var database = provider.GetService<Database>() ?? throw new InvalidOperationException(
            $"Table '{name}' needs a Database. Register one with AddClusterDb or AddClusterDbNode.");
        var handle = new TableHandle<T>(database.Requester, TableHandle.Placeholder(name, RecordShape.Of<T>().ToSchema()))
        {
            Create = token => create(database, name, token),
        };
        return new(handle, ReadPoint.Latest);
    }
}
