using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Routes;

/// <summary>What a node says about itself. None of it waits for another node.</summary>
internal static class HealthRoutes
{
    public static Route[] All { get; } =
    [
        new("GET", "/healthz", exchange => Check(exchange, "node_failed", FailureOf(exchange)))
        {
            IsProbe = true,
            Operation = new("checkHealth", "Succeeds while the process works, with or without a quorum.", Content.Json("Probe")),
        },
        new("GET", "/readyz", ReadyAsync)
        {
            IsProbe = true,
            Operation = new("checkReadiness", "Succeeds once the node is caught up and in a quorum.", Content.Json("Probe")),
        },
        new("GET", "/v1/status", exchange => exchange.ReplyAsync(StatusJson.Of(exchange.Node.Status)))
        {
            Needs = Need.User,
            Operation = new("getStatus", "The cluster as this node sees it.", Content.Json("Status")),
        },
    ];

    private static Task ReadyAsync(HttpCall exchange)
    {
        // Anyone may probe, and the reason can name members and their addresses.
        var status = exchange.Node.Status;
        var problem = status.Ready || exchange.IsTrusted ? status.Problem : "It is not ready. Its status says why.";
        return Check(exchange, status.HasQuorum ? "not_ready" : "no_quorum", FailureOf(exchange) ?? problem);
    }

    // Anyone may probe, and the cause can name tables and files.
    private static string? FailureOf(HttpCall exchange) =>
        exchange.Node.Completion.IsFaulted ? "The node has failed. Its log says why." : null;

    private static Task Check(HttpCall exchange, string code, string? problem) => problem is null
        ? exchange.ReplyAsync(new ProbeJson(Ok: true))
        : new Problem(StatusCodes.Status503ServiceUnavailable, code, problem).WriteAsync(exchange.Context.Response);
}
