using System.Text;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Access;

/// <summary>Decides whether a request may reach its route, before any of its body is read, and as whom.</summary>
internal sealed class HttpGate(ClusterNode node, IEnumerable<string> hosts)
{
    private readonly BrowserCheck _browsers = new(hosts);

    /// <summary>Returns the database as the caller may use it; null for a route that is open to all.</summary>
    public async ValueTask<Database?> AdmitAsync(HttpContext context, Route route)
    {
        BrowserCheck.RefuseOtherSites(context.Request);
        if (route.IsProbe)
        {
            return null;
        }

        if (node.Access is not { } access)
        {
            _browsers.RefuseOtherNames(context.Request);
            return node.Database;
        }

        var who = await access.IdentifyAsync(TokenOf(context.Request), context.Caller());
        Strangers.Recognize(context);
        context.Features.Set(await access.DemandAsync(who, route.Needs ?? Need.Admin));
        return node.Database.Through(access.GuardFor(who));
    }

    private static string? TokenOf(HttpRequest request) => request.Headers.Authorization switch
    {
        [] => null,
        [{ } header] when header.Split(' ', 2, StringSplitOptions.TrimEntries) is [var scheme, var value] =>
            scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase) ? value
            : scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase) ? PasswordOf(value)
            : throw Unreadable(),
        _ => throw Unreadable(),
    };

    // The token says who it is, so the name before the colon means nothing.
    private static string PasswordOf(string encoded)
    {
        var bytes = new byte[encoded.Length];
        return Convert.TryFromBase64String(encoded, bytes, out var length)
            && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [_, var password]
            ? password
            : throw Unreadable();
    }

    private static ClusterDbException Unreadable() => new(
        ErrorCode.Unauthenticated,
        $"{ClientHello.NotAuthenticated}send 'Authorization: Bearer TOKEN', or Basic with the token as the password.");
}
