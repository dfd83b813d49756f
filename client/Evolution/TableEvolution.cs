namespace ClusterDb.Client.Evolution;

/// <summary>
/// Changes a table's schema. Each attempt names the definition that it was planned from, and is planned again if another client
/// changed the table first. So several programs can do it at once, and none undoes another's change.
/// </summary>
internal readonly struct TableEvolution(Requester requester, CancellationToken token)
{
    private const int LongestPauseMs = 250;

    private TableDirectory Tables => new(requester);

    /// <summary>Changes the table as far as a class needs. See <see cref="SchemaPlanner"/>.</summary>
    /// <param name="table">The table as it was last seen.</param>
    /// <param name="wanted">Gives the class's schema for a stored one.</param>
    public async Task<TableDescription> FitAsync(TableDescription table, Func<TableSchema, TableSchema> wanted)
    {
        try
        {
            return await ChangeAsync(table, present => Plan(present, wanted).Next).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code is ErrorCode.UpgradeNeeded or ErrorCode.AccessDenied)
        {
            table = await Tables.DescribeAsync(table.Name, requester.Start(token)).ConfigureAwait(false);
            if (error.Code == ErrorCode.UpgradeNeeded)
            {
                table = await AddFirstVersionColumnsAsync(table, wanted).ConfigureAwait(false);
            }

            return Plan(table, wanted).FitsAlready
                ? table
                : throw new ClusterDbException(
                    error.Code, $"Table '{table.Name}' must be changed to fit the class. {error.Message}", error);
        }
    }

    /// <summary>
    /// Returns the table once <paramref name="plan"/> asks for no more. Building an index's twin has no deadline.
    /// </summary>
    public async Task<TableDescription> ChangeAsync(TableDescription table, Func<TableDescription, TableSchema> plan)
    {
        while (plan(table) is var next && !next.Equals(table.Schema))
        {
            SchemaSuccession.Check(table.Schema, next);
            var command = new AlterTableCommand(table.Name, Alteration.Redefine) { Redefinition = new(table.Ref, next) };

            // Rerun waits a moment for a prepared transaction that uses the table.
            var asked = await Rerun.UntilDoneAsync((requester, command), SendAsync, requester.Start(token)).ConfigureAwait(false);
            table = await AwaitTwinsAsync(table, asked).ConfigureAwait(false);
        }

        return table;
    }

    private static SchemaPlanner Plan(TableDescription table, Func<TableSchema, TableSchema> wanted) =>
        new(table, wanted(table.Schema));

    /// <summary>Returns the version of the command, or null if another change came first.</summary>
    private static async ValueTask<long?> SendAsync((Requester Requester, AlterTableCommand Command) change, Deadline deadline)
    {
        try
        {
            return await DefinitionCommits.CommitAsync(change.Requester, change.Command.Build, deadline).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.SchemaChanged)
        {
            return null;
        }
    }

    private async Task<TableDescription> AwaitTwinsAsync(TableDescription before, long? asked)
    {
        for (var pauseMs = 1; ; pauseMs = Math.Min(2 * pauseMs, LongestPauseMs))
        {
            var now = await Tables.DescribeAsync(before.Name, requester.Start(token)).ConfigureAwait(false);
            if (now.Ref != before.Ref)
            {
                return now;
            }

            // Only a twin's build can fail while the index of its name remains.
            var failures = now.Extras.Failures.Where(failure => failure.Version > asked);
            if (failures.FirstOrDefault(failure => now.FindIndex(failure.Index) is { IsReady: true }) is { } reason)
            {
                throw new ClusterDbException(reason.Code, reason.Message);
            }

            if (!Array.Exists(now.AllIndexes, index => index is { IsTwin: true, IsReady: false }))
            {
                return now;
            }

            await Task.Delay(pauseMs, token).ConfigureAwait(false);
        }
    }

    /// <summary>Plain nullable columns can be added even while some nodes run release 0.1.0.</summary>
    private async Task<TableDescription> AddFirstVersionColumnsAsync(
        TableDescription table, Func<TableSchema, TableSchema> wanted)
    {
        while (Plan(table, wanted).Next.Columns.Skip(table.Schema.Columns.Count).ToArray() is [var column, ..] added
            && Array.TrueForAll(added, each => each.IsOfFirstVersion))
        {
            ClusterDbException? refusal = null;
            try
            {
                await Tables.AlterAsync(new(table.Name, Alteration.AddColumn) { Column = column }, token).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidSchema)
            {
                refusal = error;
            }

            // A refusal does not matter if another instance has added the column.
            table = await Tables.DescribeAsync(table.Name, requester.Start(token)).ConfigureAwait(false);
            if (refusal is not null && table.Schema.Find(column.Name) is null)
            {
                throw refusal;
            }
        }

        return table;
    }
}
