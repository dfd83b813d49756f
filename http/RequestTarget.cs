using System.Net;
using System.Text;
using System.Text.Unicode;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.Http.Features;

namespace ClusterDb.Http;

/// <summary>
/// A request's path and query as the client wrote them, split first and decoded after. ASP.NET Core's own path is half decoded
/// and has its dot segments removed, so that different keys would become one.
/// </summary>
/// <param name="Raw">The text, without the prefix under which an application has mapped the routes.</param>
/// <param name="Path">The segments after that prefix.</param>
/// <param name="Query">The query parameters.</param>
internal sealed record RequestTarget(string Raw, string[] Path, ILookup<string, string> Query)
{
    private static readonly ILookup<string, string> NoQuery = QueryOf("");

    /// <param name="context">The request.</param>
    /// <param name="prefix">How many segments of <see cref="HttpRequest.Path"/> are the application's.</param>
    public static RequestTarget Of(HttpContext context, int prefix)
    {
        var (raw, routed) = (RawOf(context), context.Request.Path.Value ?? "");
        var parts = raw.Split('?', 2);
        var written = SegmentsOf(parts[0]);
        var path = Array.ConvertAll(written, segment => Decode(segment.Replace("+", "%2B")));

        // An application's server has routed DELETE /v1/tables/t/rows/.. as DELETE /v1/tables/t/, which is the table.
        if (Array.Exists(path, IsDots) && !Array.Exists(routed.Split('/'), IsDots))
        {
            throw Problem.BadRequest("A path cannot hold '.' or '..'. Give such a key as the parameter 'key' of /row.");
        }

        // Counted from the end, because a proxy may have stripped a part of the prefix.
        var skipped = Math.Clamp(path.Length - (routed.AsSpan().Count('/') - prefix), 0, path.Length);
        var query = parts is [_, var text] ? QueryOf(text) : NoQuery;
        return skipped == 0
            ? new(raw, path, query)
            : new($"/{string.Join('/', written[skipped..])}{raw[parts[0].Length..]}", path[skipped..], query);
    }

    /// <summary>
    /// The path by which the node's own server routes. It keeps every segment, and has a stand-in for those that routing would
    /// not match or would split.
    /// </summary>
    public static PathString RoutingPathOf(HttpContext context)
    {
        var written = RawOf(context).Split('?', 2)[0];
        if (written == context.Request.Path.Value && !written.Contains("//") && !written.EndsWith('/'))
        {
            return context.Request.Path;
        }

        var path = SegmentsOf(written);
        var segments = path.Select(Uri.UnescapeDataString).Select(segment => segment is "" ? "_" : segment.Replace('/', '_'));
        return new(path is [""] ? "/" : $"/{string.Join('/', segments)}");
    }

    // ASP.NET Core's in-memory test server has no raw target.
    private static string RawOf(HttpContext context) =>
        context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget is { Length: > 0 } raw
            ? raw
            : context.Request.GetEncodedPathAndQuery();

    // A request made through a proxy starts with "http://host".
    private static string[] SegmentsOf(string path) =>
        path.StartsWith('/') ? path[1..].Split('/') : [.. path.Split('/').Skip(3)];

    private static ILookup<string, string> QueryOf(string text) =>
        text.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2))
            .ToLookup(pair => Decode(pair[0]), pair => pair is [_, var value] ? Decode(value) : "");

    private static bool IsDots(string segment) => segment is "." or "..";

    private static string Decode(string text)
    {
        if (!text.AsSpan().ContainsAny('%', '+'))
        {
            return text;
        }

        var encoded = Encoding.UTF8.GetBytes(text);
        var bytes = WebUtility.UrlDecodeToBytes(encoded, 0, encoded.Length);

        // Each good escape is two bytes shorter once decoded.
        return bytes.Length == encoded.Length - (2 * text.AsSpan().Count('%')) && Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : throw Problem.BadRequest("The URL is not percent-encoded UTF-8. Write a percent sign as %25.");
    }
}
