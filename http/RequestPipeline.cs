using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Http;

/// <summary>The steps that every request takes between its endpoint and its route. Any failure becomes a problem.</summary>
internal sealed class RequestPipeline(ClusterNode node, IExposure exposure, ILogger logger, CancellationToken stopping)
    : IDisposable
{
    private readonly HttpGate _gate = new(node, exposure);
    private readonly NodeMonitor _monitor = new(node, logger);
    private readonly BodyIntake _bodies = new(new SpoolFolder(node.DataFolder, node.Supervisor.Settings.MinFreeBytes));
    private readonly ReplyBudget _replies = new();

    public void Dispose()
    {
        _replies.Dispose();
        _monitor.Dispose();
    }

    /// <param name="context">The request and the response.</param>
    /// <param name="routes">The routes of the endpoint that was matched, if any was.</param>
    /// <param name="prefix">How many segments of the path are the application's.</param>
    public async Task AnswerAsync(HttpContext context, Route[] routes, int prefix)
    {
        using var guard = new QuorumGuard(node, context.RequestAborted);
        try
        {
            context.Response.Headers.XContentTypeOptions = "nosniff";
            context.Response.Headers.CacheControl = "no-store";
            AuthenticationLimit.AnswerOnce(context);
            var target = RequestTarget.Of(context, prefix);
            if (routes is [{ Pattern: "/" }] && target.Path is [] && context.Request.Path.Value is not [.., '/'])
            {
                // The status page's links are relative, so it must be opened as /db/ and not as /db.
                context.Response.Redirect($"{context.Request.PathBase}{context.Request.Path}/");
                return;
            }

            HttpsConnections.RefuseUntrusted(context, target.Path);
            var (route, values) = Find(context, routes, target.Path);
            ConnectionLimit.RefuseSurplus(context, route);
            var database = await _gate.AdmitAsync(context, route);
            HttpTracing.Begin(context, route, node.Meter);
            RefuseUnheeded(context, route, target);
            using var account = new ResponseAccount(_replies, context, logger);
            ReplyAccount.Current = account;
            using var exchange = new HttpCall(context, node, values, target.Query, guard)
            {
                Database = database!,
                Monitor = _monitor,
                Bodies = _bodies,
                Gate = _gate,
                Stopping = stopping,
                MaxBodyBytes = LimitBody(context, route),
                Account = account,
            };
            if (Idempotency.KeyOf(context, route) is { } key)
            {
                KeyedRequest.Begin(await Idempotency.DescribeAsync(key, exchange, target));
            }

            await route.AnswerAsync(exchange);
        }
        catch (Exception error)
        {
            var problem = guard.Explain(error) ?? Problem.From(error);
            if (problem is null && !context.RequestAborted.IsCancellationRequested)
            {
                logger.RequestFailed(error);
            }

            if (context.Response.HasStarted)
            {
                // The last chunk is never sent, so the client cannot take a part for the whole.
                context.Abort();
            }
            else if (problem is not null && routes is [{ Operation.Answers: [{ MediaType: "text/event-stream" and var events }] }]
                && context.Request.Headers.Accept == events)
            {
                await problem.WriteForStreamAsync(context.Response);
            }
            else
            {
                await (problem ?? Problem.Unexpected()).WriteAsync(context.Response);
            }
        }
    }

    private static (Route Route, string[] Values) Find(HttpContext context, Route[] routes, string[] path)
    {
        var method = HttpMethods.IsHead(context.Request.Method) ? HttpMethods.Get : context.Request.Method;
        foreach (var route in routes)
        {
            if (route.Method == method && route.Match(path) is { } values)
            {
                return (route, values);
            }
        }

        var allowed = string.Join(", ", routes.Where(route => route.Match(path) is not null).Select(route => route.Method));
        if (allowed.Length == 0)
        {
            throw new Problem(
                StatusCodes.Status404NotFound, "route_not_found", "There is no such route. Try /v1/status or /v1/tables.");
        }

        context.Response.Headers.Allow = allowed;
        throw new Problem(
            StatusCodes.Status405MethodNotAllowed, "method_not_allowed", $"This route takes {allowed}, not {method}.");
    }

    private static void RefuseUnheeded(HttpContext context, Route route, RequestTarget target)
    {
        var names = route.Parameters.Select(parameter => parameter.Name);
        if (target.Query.FirstOrDefault(parameter => !names.Contains(parameter.Key)) is { } unknown)
        {
            var known = string.Join(", ", names.DefaultIfEmpty("none"));
            throw Problem.BadRequest(
                $"The parameter '{Excerpt.Of(unknown.Key)}' is not supported here. This route takes {known}.");
        }

        // A caller that relies on one of these would be misled by a plain success.
        foreach (var header in (string[])["If-Match", "If-None-Match"])
        {
            if (route.Method != HttpMethods.Get && context.Request.Headers.ContainsKey(header)
                && !Array.Exists(route.Operation!.Headers, heeded => heeded.Name == header))
            {
                throw Problem.BadRequest($"The header '{header}' is not supported. Nothing was written.");
            }
        }
    }

    /// <summary>The lowest of the node's, the route's and the server's limits, which the server is asked to enforce.</summary>
    private long LimitBody(HttpContext context, Route route)
    {
        var limit = Math.Min(route.MaxBodyBytes, node.Supervisor.Settings.Serving.Limits.MaxTransactionBytes);
        if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } server)
        {
            server.MaxRequestBodySize = limit = Math.Min(limit, server.MaxRequestBodySize ?? limit);
        }

        return limit;
    }
}
