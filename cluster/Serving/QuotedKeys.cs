namespace ClusterDb.Cluster.Serving;

/// <summary>Decides whether the quotes around an idempotency key from an HTTP header are part of the key.</summary>
internal static class QuotedKeys
{
    /// <summary>
    /// At cluster version 1 they are, as they are to the older release that may serve the repeat. A key that was taken in that
    /// form keeps it for as long as it is remembered.
    /// </summary>
    public static async ValueTask<bool> KeepsQuotesAsync(
        string key, Account? user, ClusterNode node, Database database, CancellationToken token)
    {
        if (node.Supervisor.Serving.Store.ClusterVersion == ClusterStatus.FirstClusterVersion)
        {
            // The other nodes may have risen already.
            await database.Requester.LatestVersionAsync(database.Requester.Start(token)).ConfigureAwait(false);
        }

        var quoted = new CommandHeader(default, default, 0) { Request = RequestKey.For(key, []) };
        var id = (user?.Author.Scope(quoted) ?? quoted).Request!.Id;
        return await node.Supervisor.Serving.Data.ReadAsync(
            ReadPoint.Local,
            engine => engine.ClusterVersion == ClusterStatus.FirstClusterVersion || RequestLedger.Remembers(engine, id),
            token).ConfigureAwait(false);
    }
}
