using System.Net;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Access;

/// <summary>
/// Keeps web pages out. A page can make its browser send requests to any address, with the password that the browser remembers
/// for it, and can point its own name at this machine in order to read the answers.
/// </summary>
internal static class BrowserCheck
{
    /// <summary>Refuses what another site's page has caused, with or without access control.</summary>
    public static void RefuseOtherSites(HttpRequest request)
    {
        var headers = request.Headers;
        if ((headers.TryGetValue("Sec-Fetch-Site", out var site) && site != "same-origin" && site != "none")
            || (headers.Origin is { Count: > 0 } origin && !IsOwn(origin.ToString(), request)))
        {
            throw new Problem(
                StatusCodes.Status403Forbidden,
                "cross_site_request",
                "A node does not answer requests that another site's page has made. Type the address into the browser instead.");
        }

        // Old browsers post forms without either header. Curl's -d has a form's type too, but curl is no browser.
        if (HttpMethods.IsPost(request.Method) && IsFormLike(request.ContentType)
            && (site.Count > 0 || headers.Origin.Count > 0
                || headers.UserAgent.ToString().StartsWith("Mozilla/", StringComparison.Ordinal)))
        {
            throw new Problem(
                StatusCodes.Status415UnsupportedMediaType,
                "unsupported_media_type",
                "A browser must send 'Content-Type: application/json'. Nothing was written.");
        }
    }

    /// <summary>Objects to a name that somebody else may have pointed here.</summary>
    /// <param name="request">The request.</param>
    /// <param name="names">The names of this node, beside <c>localhost</c> and IP addresses.</param>
    /// <param name="setting">Where users add a name.</param>
    public static Problem? CheckName(HttpRequest request, IEnumerable<string> names, string setting)
    {
        var host = NameOf(request.Headers.Host.ToString());
        return host.Length == 0 || IPAddress.TryParse(host, out _) || host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || names.Any(name => host.Equals(name.TrimEnd('.'), StringComparison.OrdinalIgnoreCase))
            ? null
            : new Problem(
                StatusCodes.Status403Forbidden,
                "host_not_allowed",
                $"This node has no access control, and so does not answer as '{Excerpt.Of(host)}'. "
                + $"Use its address, or add the name to {setting}.");
    }

    // Not by way of HttpRequest.Host, which decodes international names and throws on some.
    public static string NameOf(string host) =>
        (host.LastIndexOf(':') is var colon && colon > host.LastIndexOf(']') ? host[..colon] : host).TrimEnd('.');

    // Either scheme will do, since a proxy in front may have taken TLS off.
    private static bool IsOwn(string origin, HttpRequest request) =>
        origin.Split("://") is ["http" or "https", var authority]
        && authority.Equals(request.Headers.Host, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether any page may send this type without asking the server first.</summary>
    private static bool IsFormLike(string? contentType) =>
        contentType?.Split(';')[0].Trim().ToLowerInvariant()
            is null or "" or "text/plain" or "application/x-www-form-urlencoded" or "multipart/form-data";
}
