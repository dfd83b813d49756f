using System.Diagnostics;
using ClusterDb.Replication.Observing;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Monitoring;

/// <summary>A span for each request that concerns data. It names the route, never the path, which holds keys.</summary>
internal static class HttpTracing
{
    /// <summary>The span becomes the caller's current one, and ends with the response.</summary>
    public static void Begin(HttpContext context, Route route, int nodeId)
    {
        if (!NodeTracing.Source.HasListeners() || HealthRoutes.All.Contains(route) || MonitoringRoutes.All.Contains(route))
        {
            return;
        }

        var headers = context.Request.Headers;
        _ = ActivityContext.TryParse(headers.TraceParent, headers.TraceState, isRemote: true, out var parent);
        if (NodeTracing.Source.StartActivity($"{route.Method} {route.Pattern}", ActivityKind.Server, parent) is not { } span)
        {
            return;
        }

        span.SetTag(NodeTracing.NodeTag, nodeId)
            .SetTag("http.request.method", context.Request.Method)
            .SetTag("http.route", route.Pattern);
        context.Response.OnCompleted(() =>
        {
            var status = context.Response.StatusCode;
            span.SetTag("http.response.status_code", status)
                .SetStatus(status >= 500 ? ActivityStatusCode.Error : ActivityStatusCode.Unset)
                .Stop();
            return Task.CompletedTask;
        });
    }
}
