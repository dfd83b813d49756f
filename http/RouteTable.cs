using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ClusterDb.Http;

/// <summary>All the routes, and their endpoints in ASP.NET Core's routing.</summary>
internal static class RouteTable
{
    public static readonly Route[] All =
    [
        .. HealthRoutes.All, .. TableRoutes.All, .. RowRoutes.All, .. TransactionRoutes.All, .. HistoryRoutes.All,
        .. MonitoringRoutes.All, .. SequenceRoutes.All, .. AlterRoutes.All,
        .. LockRoutes.All, .. QueueRoutes.All, .. SubscriptionRoutes.All, SqlRoute.Route, OpenApiDocument.Route,
    ];

    /// <summary>
    /// Maps one endpoint for each template, whatever the method, because ASP.NET Core's own 405 has no body. The handlers are
    /// plain request delegates, which need no reflection or compiling at start-up.
    /// </summary>
    public static RouteGroupBuilder Map(IEndpointRouteBuilder endpoints, Func<RequestPipeline> pipeline)
    {
        var group = endpoints.MapGroup("");
        foreach (var sharing in All.GroupBy(TemplateOf))
        {
            var (routes, segments) = (sharing.ToArray(), sharing.Key.Split('/', StringSplitOptions.RemoveEmptyEntries).Length);
            var endpoint =
                group.Map(sharing.Key, context => pipeline().AnswerAsync(context, routes, PrefixOf(context, segments)));

            // An application may well have its own "/", "/healthz" or "/metrics". Then its own is used.
            endpoint.WithOrder(segments <= 1 ? int.MaxValue - 1 : 0);
        }

        return group;
    }

    /// <summary>
    /// ASP.NET Core ignores a trailing slash, but <c>/rows/</c> is the row with an empty key and <c>/rows</c> is a scan. So the
    /// routes with and without a key share a template.
    /// </summary>
    private static string TemplateOf(Route route) =>
        Array.Exists(All, keyed => keyed.Pattern == $"{route.Pattern}/{{key...}}")
            ? $"{route.Pattern}/{{**key}}"
            : route.Pattern.Replace("{key...}", "{**key}");

    /// <summary>How many segments the application's route groups have put before the template.</summary>
    private static int PrefixOf(HttpContext context, int segments) =>
        ((RouteEndpoint)context.GetEndpoint()!).RoutePattern.PathSegments.Count - segments;
}
