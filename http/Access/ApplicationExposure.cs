using System.Net;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ClusterDb.Http.Access;

/// <summary>
/// A node refuses to listen beyond loopback without TLS and access control. It has no say in where an application listens, so
/// here the same rule is applied to each request.
/// </summary>
internal sealed class ApplicationExposure(ClusterNode node) : IExposure
{
    private const string Remedy = "Add RequireAuthorization to MapClusterDb";

    // ASP.NET Core's middleware for forwarded headers turns X-Forwarded-For into X-Original-For.
    private static readonly string[] ProxyHeaders =
        ["Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Original-For", "X-Real-IP"];

    public Problem? Check(HttpContext context)
    {
        // ASP.NET Core fails a request rather than run such an endpoint unauthorized. A fallback policy does not count,
        // because it was not written with a database in mind.
        var metadata = context.GetEndpoint()!.Metadata;
        if (metadata.GetMetadata<IAuthorizeData>() is not null && metadata.GetMetadata<IAllowAnonymous>() is null)
        {
            return null;
        }

        var settings = node.Supervisor.Settings;
        if (settings.Transport.Tls is { RequiresClientCertificate: true })
        {
            return Refusal($"This node requires client certificates, which it can check only on its own port. {Remedy}.");
        }

        if (!settings.IsInsecure && !IsFromThisMachine(context) && (node.Access is null || !context.Request.IsHttps))
        {
            var lacking = node.Access is null ? "access control (AdminTokenFile) and HTTPS" : "HTTPS";
            return Refusal(
                $"Without {lacking}, this node answers only callers on its own machine that come through no proxy. "
                + $"{Remedy}, or set ClusterParams.Insecure to trust everyone on the network.");
        }

        // A wildcard in RequireHost is equal to no name here, since "*:5000" would let any name in.
        var names = metadata.GetMetadata<IHostMetadata>()?.Hosts.Select(BrowserCheck.NameOf) ?? [];
        return node.Access is null ? BrowserCheck.CheckName(context.Request, names, "RequireHost on MapClusterDb") : null;
    }

    private static Problem Refusal(string detail) => new(StatusCodes.Status403Forbidden, "not_exposed", detail);

    // A caller without an IP address, as on a Unix socket, is usually a proxy.
    // Many nginx set-ups add no header, but they pass requests on as HTTP/1.0.
    private static bool IsFromThisMachine(HttpContext context) =>
        context.Connection is { RemoteIpAddress: { } remote, LocalIpAddress: { } local }
        && IsLoopback(remote) && IsLoopback(local)
        && !HttpProtocol.IsHttp10(context.Request.Protocol)
        && !Array.Exists(ProxyHeaders, context.Request.Headers.ContainsKey);

    private static bool IsLoopback(IPAddress address) =>
        IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);
}
