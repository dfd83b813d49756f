using System.Text;
using ClusterDb.Cluster.Serving;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace ClusterDb.Http;

/// <summary>The header that makes a write safe to send again.</summary>
internal static class Idempotency
{
    public const string Header = "Idempotency-Key";
    public const int MaxLength = 255;

    /// <summary>Null for a read, which is safe to repeat anyway, and for a write without the header.</summary>
    public static string? KeyOf(HttpContext context, Route route) =>
        route.Method == HttpMethods.Get || !context.Request.Headers.TryGetValue(Header, out var keys) ? null
        : !route.TakesIdempotencyKey ? throw Problem.BadRequest($"This route does not take '{Header}'. Nothing was done.")
        : keys is [{ Length: > 0 and <= MaxLength } key] ? key
        : throw Problem.BadRequest($"The header '{Header}' takes one key of 1 to {MaxLength} characters. Nothing was written.");

    /// <summary>A repeat has the same method, target and body, byte for byte. The body is known by its SHA-256.</summary>
    public static async Task<RequestKey> DescribeAsync(string key, HttpCall call, RequestTarget target)
    {
        // A key means the same with the quotes of a structured header as without them.
        var context = call.Context;
        if (key.Length > 2 && HeaderUtilities.IsQuoted(key) && !await QuotedKeys.KeepsQuotesAsync(
            key, context.Features.Get<Account>(), call.Node, call.Database, context.RequestAborted))
        {
            key = HeaderUtilities.UnescapeAsQuotedString(key).ToString();
        }

        var body = await call.ReadBodyAsync();
        var hash = await body.HashAsync(call.Token);
        return RequestKey.For(key, [.. hash, .. Encoding.UTF8.GetBytes($"{context.Request.Method} {target.Raw}")]);
    }
}
