namespace ClusterDb.Client.Indexes;

/// <summary>Defines an index and waits for its build, which the cluster carries on whether or not anyone waits.</summary>
internal static class IndexCreation
{
    private const int LongestPauseMs = 250;

    /// <summary>
    /// Returns the table with the index ready. Each request has its deadline, but the build as a whole has none.
    /// </summary>
    public static async Task<TableDescription> RunAsync(
        Requester requester, string table, IndexDefinition index, CancellationToken token)
    {
        var catalog = new TableDirectory(requester);
        var asked = await catalog.AlterAsync(new(table, Alteration.CreateIndex) { Index = index }, token).ConfigureAwait(false);
        for (var pauseMs = 1; ; pauseMs = Math.Min(2 * pauseMs, LongestPauseMs))
        {
            var now = await catalog.DescribeAsync(table, requester.Start(token)).ConfigureAwait(false);
            if (now.FindIndex(index.Name) is not { } found || !found.Definition.Equals(index.WithCurrentNames(now.Schema)))
            {
                var reason = Array.Find(now.Extras.Failures, failure => failure.Index == index.Name && failure.Version > asked);
                throw reason is not null
                    ? new ClusterDbException(reason.Code, reason.Message)
                    : new ClusterDbException(
                        ErrorCode.IndexNotFound, $"Index '{index.Name}' of table '{table}' was gone before it was ready.");
            }

            if (found.IsReady)
            {
                return now;
            }

            await Task.Delay(pauseMs, token).ConfigureAwait(false);
        }
    }
}
