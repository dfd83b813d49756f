using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace ClusterDb.Http;

/// <summary>A key means the same with the quotes of a structured header as without them.</summary>
internal static class IdempotencyKeys
{
    /// <summary>
    /// At cluster version 1 the quotes are part of the key, as they are to the older release that may serve the repeat.
    /// A key that was taken in that form keeps it for as long as it is remembered.
    /// </summary>
    public static async ValueTask<string> NormalizeAsync(string header, HttpContext context, ClusterNode node, Database database)
    {
        if (header.Length <= 2 || !HeaderUtilities.IsQuoted(header))
        {
            return header;
        }

        if (node.Supervisor.Serving.Store.ClusterVersion == ClusterStatus.FirstClusterVersion)
        {
            // The other nodes may have risen already.
            await database.Requester.LatestVersionAsync(database.Requester.Start(context.RequestAborted));
        }

        var quoted = new CommandHeader(default, default, 0) { Request = RequestKey.For(header, []) };
        var id = (context.Features.Get<Account>()?.Author.Scope(quoted) ?? quoted).Request!.Id;
        var keepsQuotes = await node.Supervisor.Serving.Data.ReadAsync(
            ReadPoint.Local,
            engine => engine.ClusterVersion == ClusterStatus.FirstClusterVersion || RequestLedger.Remembers(engine, id),
            context.RequestAborted);
        return keepsQuotes ? header : HeaderUtilities.UnescapeAsQuotedString(header).ToString();
    }
}
