using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb;

/// <summary>Registers the SDK with the .NET generic host, or any other service collection.</summary>
public static class ClusterDbServices
{
    private const string ConnectionKey = "ConnectionString";

    /// <summary>
    /// Registers one <see cref="Database"/> that logs to the host's log. It connects on its first call, so the application
    /// starts whether or not the cluster is up.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="connectionString">As for <see cref="Database.ConnectAsync"/>.</param>
    /// <param name="options">The settings that the string does not give, or null for the defaults.</param>
    /// <exception cref="FormatException">An address or a setting is malformed.</exception>
    /// <exception cref="InvalidOperationException">A database is registered already.</exception>
    public static IServiceCollection AddClusterDb(
        this IServiceCollection services, string connectionString, DatabaseOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(connectionString);
        var target = ConnectionString.Parse(connectionString, options ?? new());
        Array.ForEach(target.Addresses, address => NetworkAddress.Parse(address));
        return services.AddDatabase(provider => Database.Unconnected(
            target with { Options = target.Options with { LoggerFactory = provider.LogOr(target.Options.LoggerFactory) } }));
    }

    /// <summary>Registers one <see cref="Database"/> as a section of the configuration describes it.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="configuration">Holds <c>ConnectionString</c>, and any properties of <see cref="DatabaseOptions"/>.</param>
    /// <param name="options">The settings that the section does not give, or null for the defaults.</param>
    /// <exception cref="ClusterDbException">A key is unknown or missing, or a value is bad. The message names it.</exception>
    /// <exception cref="InvalidOperationException">A database is registered already.</exception>
    public static IServiceCollection AddClusterDb(
        this IServiceCollection services, IConfiguration configuration, DatabaseOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        options = SectionBinder.Bind(configuration, options ?? new(), ClientSections.Options, ConnectionKey);
        try
        {
            return services.AddClusterDb(SectionBinder.Required(configuration, ConnectionKey), options);
        }
        catch (FormatException error)
        {
            throw SectionBinder.Invalid(configuration.GetSection(ConnectionKey), $"is malformed: {error.Message}");
        }
    }

    // A second would silently take the first's place, and the application would write to the wrong cluster.
    internal static IServiceCollection AddDatabase(this IServiceCollection services, Func<IServiceProvider, Database> open)
    {
        ArgumentNullException.ThrowIfNull(services);
        return services.Any(service => service.ServiceType == typeof(Database) && !service.IsKeyedService)
            ? throw new InvalidOperationException("A Database is registered already. Add any other as a keyed service.")
            : services.AddSingleton(open);
    }

    /// <summary>The host's log, unless the application has chosen another.</summary>
    internal static ILoggerFactory LogOr(this IServiceProvider provider, ILoggerFactory chosen) =>
        chosen is NullLoggerFactory ? provider.GetService<ILoggerFactory>() ?? chosen : chosen;
}
