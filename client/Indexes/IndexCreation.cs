namespace ClusterDb.Client.Indexes;

/// <summary>Defines an index and waits for its build, which the cluster carries on whether or not anyone waits.</summary>
internal static class IndexCreation
{
    private const int LongestPauseMs = 250;

    /// <summary>
    /// Returns the table with the index ready. Each request has its deadline, but the build as a whole has none.
    /// </summary>
    /// <param name="requester">Sends the requests.</param>
    /// <param name="table">The table's name.</param>
    /// <param name="define">Gives the index for the table as it is. It is asked again if the table changes meanwhile.</param>
    /// <param name="token">Ends the wait.</param>
    public static async Task<TableDescription> RunAsync(
        Requester requester, string table, Func<TableDescription, IndexDefinition> define, CancellationToken token)
    {
        var catalog = new TableDirectory(requester);
        for (var deadline = requester.Start(token); ;)
        {
            var present = await catalog.DescribeAsync(table, deadline).ConfigureAwait(false);
            var index = define(present);
            var command = new AlterTableCommand(table, Alteration.CreateIndex)
            {
                Index = index,
                PlannedFrom = index.Terms.IsEmpty ? null : present.Ref,
            };
            long asked;
            try
            {
                asked = await catalog.AlterAsync(command, token).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.SchemaChanged && !deadline.HasPassed)
            {
                continue;
            }

            return await AwaitBuildAsync(requester, table, index, asked, token).ConfigureAwait(false);
        }
    }

    private static async Task<TableDescription> AwaitBuildAsync(
        Requester requester, string table, IndexDefinition index, long asked, CancellationToken token)
    {
        var catalog = new TableDirectory(requester);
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
