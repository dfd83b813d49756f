namespace ClusterDb.Client.Statements;

/// <summary>What a statement did.</summary>
/// <param name="Rows">How many rows it matched.</param>
/// <param name="Version">The commit's version, or 0 in a transaction.</param>
internal readonly record struct StatementResult(long Rows, long Version);

/// <summary>
/// Runs a statement, alone or in a transaction. It is made only when it runs, from a handle whose definition it reads once, since
/// the table's columns may change meanwhile.
/// </summary>
internal static class StatementJob
{
    public static async ValueTask<StatementResult> RunAsync(
        TableHandle table, WriteTransaction? tx, Func<TableHandle, Statement> bind, CancellationToken token) => tx is null
        ? await Rerun.UntilDoneAsync(
            (table, bind), static (run, deadline) => CommitAsync(run.table, run.bind, deadline), table.Requester.Start(token))
            .ConfigureAwait(false)
        : new(await AddAsync(table, tx, bind, counts: true, token).ConfigureAwait(false), Version: 0);

    /// <summary>Adds a statement to a transaction. If it counts, the commit conflicts unless the count is still right.</summary>
    public static async ValueTask<long> AddAsync(
        TableHandle table, WriteTransaction tx, Func<TableHandle, Statement> bind, bool counts, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        var (own, statement) = Begin(table, tx, bind);
        var settler = new Settler(tx, table, own, token);
        var rows = await settler.AddAsync(statement, counts).ConfigureAwait(false);
        Require(own, statement.Statement);

        // A later put keeps the sequences of its row, unless the transaction knows that it has deleted that row.
        if (statement.Statement is { Deletes: true, Table.HasSequences: true })
        {
            await settler.SettleAsync(statement.Hull).ConfigureAwait(false);
        }

        return rows;
    }

    /// <summary>Adds a <see cref="Statement.UpdateRow"/> without reading. The commit fails if there is no such row.</summary>
    public static void AddRowUpdate(TableHandle table, WriteTransaction tx, Func<TableHandle, Statement> bind)
    {
        var (own, statement) = Begin(table, tx, handle => bind(handle) with { NeedsRow = true });
        own.Deferred.UpdateRow(statement);
        Require(own, statement.Statement);
    }

    /// <summary>Marks an error, so that the work runs again if the table has meanwhile gained a column that it names.</summary>
    public static T Bind<T>(TableHandle table, Func<TableHandle, T> bind)
    {
        var used = table.Description.Ref;
        try
        {
            return bind(table);
        }
        catch (ClusterDbException error)
        {
            error.Misfit = (table, used);
            throw;
        }
    }

    private static void Require(TableFootprint own, Statement statement)
    {
        if (statement.RequiredVersion is { } version)
        {
            own.Deferred.Require(statement.Keys![0], version);
        }
    }

    private static (TableFootprint, OwnStatement) Begin(TableHandle table, WriteTransaction tx, Func<TableHandle, Statement> bind)
    {
        tx.ThrowIfEnded();
        var statement = Bind(table, bind);
        return (tx.Footprint!.Of(table, statement.Table), new(statement));
    }

    private static async ValueTask<StatementResult> CommitAsync(
        TableHandle table, Func<TableHandle, Statement> bind, Deadline deadline)
    {
        var (statement, commit, rows) = (Bind(table, bind), new CommitBuilder(table.Requester.Nodes.Limits), 0L);
        if (statement.RequiredVersion is { } required)
        {
            commit.RequireVersion(statement.Table.Ref, statement.Keys![0], required);
        }

        commit.Run(statement);
        var version = await SingleRow.CommitAsync(table, commit, deadline, numbers => rows = numbers[^1]).ConfigureAwait(false);
        return new(rows, version);
    }
}
