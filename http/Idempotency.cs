using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace ClusterDb.Http;

/// <summary>The header that makes a write safe to send again.</summary>
internal static class Idempotency
{
    private const string Header = "Idempotency-Key";
    private const int MaxLength = 255;

    /// <summary>Null for a read, which is safe to repeat anyway, and for a write without the header.</summary>
    public static string? KeyOf(HttpContext context, Route route) =>
        route.Method == HttpMethods.Get || !context.Request.Headers.TryGetValue(Header, out var keys) ? null
        : keys is [{ Length: > 0 and <= MaxLength } key] ? key
        : throw Problem.BadRequest($"The header '{Header}' takes one key of 1 to {MaxLength} characters. Nothing was written.");

    /// <summary>A repeat has the same method, target and body, byte for byte. The body is known by its SHA-256.</summary>
    public static RequestKey Describe(string key, HttpContext context, ReadOnlySpan<byte> bodyHash)
    {
        var request = context.Features.GetRequiredFeature<IHttpRequestFeature>();
        return RequestKey.For(key, [.. bodyHash, .. Encoding.UTF8.GetBytes($"{request.Method} {request.RawTarget}")]);
    }
}
