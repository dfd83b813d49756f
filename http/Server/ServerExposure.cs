using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Server;

/// <summary>The node's own server had its address judged before it was bound. That leaves the name in each request.</summary>
/// <param name="node">The node that answers.</param>
/// <param name="hosts">Its names, beside <c>localhost</c> and IP addresses; <c>*</c> stands for any.</param>
internal sealed class ServerExposure(ClusterNode node, string[] hosts) : IExposure
{
    public Problem? Check(HttpContext context) =>
        node.Access is null && !hosts.Contains("*") ? BrowserCheck.CheckName(context.Request, hosts, "--http-hosts") : null;
}
