using ClusterDb.Http;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ClusterDb;

/// <summary>Serves an embedded node's HTTP API, probes, metrics and status page from an ASP.NET Core application.</summary>
public static class ClusterDbEndpoints
{
    /// <summary>
    /// Maps the routes of the node that <c>AddClusterDbNode</c> has registered. For a prefix, call it on a route group.
    /// Callers on other machines or behind a proxy are refused, unless the endpoints require the application's authorization,
    /// or the node has access control and the request came over HTTPS, or <see cref="ClusterParams.Insecure"/> is set.
    /// </summary>
    /// <param name="endpoints">The application, or a route group.</param>
    /// <returns>A builder for conventions, such as <c>RequireAuthorization</c>, that apply to all the routes.</returns>
    /// <exception cref="InvalidOperationException">No node is registered.</exception>
    public static IEndpointConventionBuilder MapClusterDb(this IEndpointRouteBuilder endpoints)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        var services = endpoints.ServiceProvider;

        // Resolving the node would start it, which is left to the host.
        return services.GetService<IServiceProviderIsService>()?.IsService(typeof(ClusterNode)) == false
            ? throw new InvalidOperationException(
                "No ClusterNode is registered. Call builder.Services.AddClusterDbNode first, or pass a node to MapClusterDb.")
            : Map(endpoints, services.GetRequiredService<ClusterNode>);
    }

    /// <summary>
    /// Maps the routes of a node that the application starts and disposes itself. Callers are admitted as by
    /// <see cref="MapClusterDb(IEndpointRouteBuilder)"/>.
    /// </summary>
    /// <param name="endpoints">The application, or a route group.</param>
    /// <param name="node">The node that answers.</param>
    /// <returns>A builder for conventions, such as <c>RequireAuthorization</c>, that apply to all the routes.</returns>
    public static IEndpointConventionBuilder MapClusterDb(this IEndpointRouteBuilder endpoints, ClusterNode node)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(node);
        return Map(endpoints, () => node);
    }

    private static RouteGroupBuilder Map(IEndpointRouteBuilder endpoints, Func<ClusterNode> getNode)
    {
        var lifetime = endpoints.ServiceProvider.GetRequiredService<IHostApplicationLifetime>();
        var logger = endpoints.ServiceProvider.GetRequiredService<ILoggerFactory>().CreateLogger("ClusterDb.Http");
        var pipeline = new Lazy<RequestPipeline>(() =>
        {
            var node = getNode();
            var made = new RequestPipeline(node, new ApplicationExposure(node), logger, lifetime.ApplicationStopping);
            lifetime.ApplicationStopped.Register(made.Dispose);
            return made;
        });

        // The metrics count from the start, and not from the first request.
        lifetime.ApplicationStarted.Register(() => _ = pipeline.Value);
        return RouteTable.Map(endpoints, () => pipeline.Value);
    }
}
