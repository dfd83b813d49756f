using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Access;

internal static class HttpCaller
{
    /// <summary>Whether the request came over TLS, and with which verified certificate.</summary>
    public static Caller Caller(this HttpContext context) =>
        context.Features.Get<Caller>() ?? new Caller($"{context.Connection.RemoteIpAddress}:{context.Connection.RemotePort}");
}
