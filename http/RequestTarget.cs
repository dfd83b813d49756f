using System.Net;
using System.Text;
using System.Text.Unicode;

namespace ClusterDb.Http;

/// <summary>
/// A request's path and query, split first and decoded after. ASP.NET's own path is half decoded and has its dot segments
/// removed, so that different keys would become one.
/// </summary>
internal sealed record RequestTarget(string[] Path, ILookup<string, string> Query)
{
    public static RequestTarget Parse(string raw)
    {
        var parts = raw.Split('?', 2);

        // A request made through a proxy starts with "http://host".
        var path = parts[0].Split('/').Skip(raw.StartsWith('/') ? 1 : 3);
        var pairs = parts.Skip(1).SelectMany(query => query.Split('&', StringSplitOptions.RemoveEmptyEntries))
            .Select(pair => pair.Split('=', 2));
        return new(
            [.. path.Select(segment => Decode(segment.Replace("+", "%2B")))],
            pairs.ToLookup(pair => Decode(pair[0]), pair => pair is [_, var value] ? Decode(value) : ""));
    }

    private static string Decode(string text)
    {
        var encoded = Encoding.UTF8.GetBytes(text);
        var bytes = WebUtility.UrlDecodeToBytes(encoded, 0, encoded.Length);

        // Each good escape is two bytes shorter once decoded.
        return bytes.Length == encoded.Length - (2 * text.AsSpan().Count('%')) && Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : throw Problem.BadRequest("The URL is not percent-encoded UTF-8. Write a percent sign as %25.");
    }
}
