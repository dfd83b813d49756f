using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Http;

/// <summary>Finds a request's route, refuses what that route would not heed, and turns every failure into a problem.</summary>
internal sealed class Router(ClusterNode node, HttpGate gate, NodeMonitor monitor, BodyIntake bodies, ILogger logger)
    : IDisposable
{
    public static readonly Route[] Routes =
    [
        .. HealthRoutes.All, .. TableRoutes.All, .. RowRoutes.All, .. TransactionRoutes.All, .. HistoryRoutes.All,
        .. MonitoringRoutes.All,
        .. SequenceRoutes.All,
    ];

    private readonly ReplyBudget _replies = new();

    public void Dispose() => _replies.Dispose();

    public async Task AnswerAsync(HttpContext context)
    {
        using var guard = new QuorumGuard(node, context.RequestAborted);
        try
        {
            context.Response.Headers.XContentTypeOptions = "nosniff";
            context.Response.Headers.CacheControl = "no-store";
            Strangers.AnswerOnce(context);
            var target = RequestTarget.Parse(context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget);
            HttpsConnections.RefuseUntrusted(context, target.Path);
            var (route, values) = Find(context, target.Path);
            ConnectionLimit.RefuseSurplus(context, route);
            var database = await gate.AdmitAsync(context, route);
            HttpTracing.Begin(context, route, node.Supervisor.NodeId);
            RefuseUnheeded(context, route, target);
            LimitBody(context, route);
            using var account = new ResponseAccount(_replies, context, logger);
            ReplyAccount.Current = account;
            using var exchange = new HttpCall(context, node, values, target.Query, guard)
            {
                Database = database!,
                Monitor = monitor,
                Bodies = bodies,
                Account = account,
            };
            if (Idempotency.KeyOf(context, route) is { } key)
            {
                key = await IdempotencyKeys.NormalizeAsync(key, context, node, database!);
                var content = await exchange.ReadBodyAsync();
                KeyedRequest.Begin(Idempotency.Describe(key, context, await content.HashAsync(exchange.Token)));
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
            else
            {
                await (problem ?? Problem.Unexpected()).WriteAsync(context.Response);
            }
        }
    }

    private static (Route Route, string[] Values) Find(HttpContext context, string[] path)
    {
        var method = HttpMethods.IsHead(context.Request.Method) ? HttpMethods.Get : context.Request.Method;
        foreach (var route in Routes)
        {
            if (route.Method == method && route.Match(path) is { } values)
            {
                return (route, values);
            }
        }

        var allowed = string.Join(", ", Routes.Where(route => route.Match(path) is not null).Select(route => route.Method));
        if (allowed.Length == 0)
        {
            throw new Problem(
                StatusCodes.Status404NotFound, "route_not_found", "There is no such route. Try /v1/status or /v1/tables.");
        }

        context.Response.Headers.Allow = allowed;
        throw new Problem(
            StatusCodes.Status405MethodNotAllowed, "method_not_allowed", $"This route takes {allowed}, not {method}.");
    }

    private static void LimitBody(HttpContext context, Route route)
    {
        if (route.MaxBodyBytes is { } limit && context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { } body)
        {
            body.MaxRequestBodySize = Math.Min(limit, body.MaxRequestBodySize ?? limit);
        }
    }

    private static void RefuseUnheeded(HttpContext context, Route route, RequestTarget target)
    {
        if (target.Query.FirstOrDefault(parameter => !route.Parameters.Contains(parameter.Key)) is { } unknown)
        {
            var known = route.Parameters.Length == 0 ? "none" : string.Join(", ", route.Parameters);
            throw Problem.BadRequest(
                $"The parameter '{Excerpt.Of(unknown.Key)}' is not supported here. This route takes {known}.");
        }

        // A caller that relies on one of these would be misled by a plain success.
        foreach (var header in (string[])["If-Match", "If-None-Match"])
        {
            if (route.Method != HttpMethods.Get && context.Request.Headers.ContainsKey(header))
            {
                throw Problem.BadRequest($"The header '{header}' is not supported. Nothing was written.");
            }
        }
    }
}
