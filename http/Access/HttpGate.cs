using System.Text;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Access;

/// <summary>Decides whether a request may reach its route, before any of its body is read, and as whom.</summary>
internal sealed class HttpGate(ClusterNode node, IExposure exposure)
{
    /// <summary>Returns the database as the caller may use it; null for a route that is open to all.</summary>
    public async ValueTask<Database?> AdmitAsync(HttpContext context, Route route)
    {
        BrowserCheck.RefuseOtherSites(context.Request);
        if (route.IsProbe)
        {
            return null;
        }

        if (exposure.Check(context) is { } refusal)
        {
            throw refusal;
        }

        if (node.Access is not { } access)
        {
            return node.Database;
        }

        var who = await access.IdentifyAsync(TokenOf(context.Request), CallerOf(context));
        AuthenticationLimit.Recognize(context);
        context.Features.Set(await access.DemandAsync(who, route.Needs ?? Need.Admin));
        return node.Database.Through(access.GuardFor(who));
    }

    public bool TrustsUnidentified(HttpContext context) => node.Access is null && exposure.Check(context) is null;

    // Only the node's own server checks a certificate against the node's authorities, so only it names one.
    private static Caller CallerOf(HttpContext context) =>
        context.Features.Get<Caller>() ?? new Caller($"{context.Connection.RemoteIpAddress}:{context.Connection.RemotePort}");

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
