using System.Diagnostics;
using ClusterDb.Cluster.Observing;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Monitoring;

/// <summary>A span for each request that concerns data. It names the route, never the path, which holds keys.</summary>
internal static class HttpTracing
{
    /// <summary>The span becomes the caller's current one, and ends with the response.</summary>
    public static void Begin(HttpContext context, Route route, NodeMeter meter)
    {
        if (!NodeMeter.IsTraced || HealthRoutes.All.Contains(route) || MonitoringRoutes.All.Contains(route))
        {
            return;
        }

        // In an application, ASP.NET Core has read the header and begun a span of its own, which becomes the parent.
        var headers = context.Request.Headers;
        _ = ActivityContext.TryParse(headers.TraceParent, headers.TraceState, isRemote: true, out var parent);
        if (meter.StartServerSpan($"{route.Method} {route.Pattern}", Activity.Current is null ? parent : default) is not { } span)
        {
            return;
        }

        span.SetTag("http.request.method", context.Request.Method).SetTag("http.route", route.Pattern);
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
