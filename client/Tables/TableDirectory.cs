namespace ClusterDb.Client.Tables;

/// <summary>Reads and changes the list of tables.</summary>
internal readonly struct TableDirectory(Requester requester)
{
    public async Task<IReadOnlyList<TableDescription>> ListAsync(ReadPoint at, Deadline deadline) =>
        (await requester.ReadAsync(DataMethod.GetTables, CatalogRequest.For(name: null), at, deadline).ConfigureAwait(false))
            .Tables;

    public Task<TableDescription> DescribeAsync(string name, Deadline deadline) =>
        DescribeAsync(name, ReadPoint.Latest, deadline);

    public async Task<TableDescription> DescribeAsync(string name, ReadPoint at, Deadline deadline) =>
        await FindAsync(name, at, deadline).ConfigureAwait(false) ?? throw Names.NoSuchTable(name);

    /// <summary>
    /// The table of that name, whatever its definition; created with <paramref name="schema"/> if there is none.
    /// </summary>
    public async Task<TableDescription> EnsureAsync(
        string name, TableSchema schema, Deadline deadline, params IndexDefinition[] indexes)
    {
        while (true)
        {
            if (await FindAsync(name, ReadPoint.Latest, deadline).ConfigureAwait(false) is { } table)
            {
                return table;
            }

            try
            {
                var create = new CreateTableCommand(name, schema, IfMissing: true) { Indexes = indexes };
                await Committer.CommitAsync(requester, create.Build, readVersion: null, deadline).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.TableExists)
            {
                // Someone else was first, with another definition. The caller judges whether that will do.
            }
        }
    }

    /// <summary>The table for a record, changed to fit it, and with every index that it asks for ready.</summary>
    public async Task<TableDescription> EnsureAsync(string name, RecordShape shape, CancellationToken token)
    {
        var table = await EnsureAsync(name, shape.ToSchema(), requester.Start(token), shape.ToIndexes()).ConfigureAwait(false);
        table = await new TableEvolution(requester, token).FitAsync(table, shape.ToSchemaWithDefaults).ConfigureAwait(false);
        foreach (var index in shape.ToIndexes(table))
        {
            if (table.FindIndex(index.Name) is not { IsReady: true } found || !found.Definition.Equals(index))
            {
                table = await IndexCreation.RunAsync(requester, name, index, token).ConfigureAwait(false);
            }
        }

        return table;
    }

    /// <summary>Returns the change's version.</summary>
    public async Task<long> AlterAsync(AlterTableCommand command, CancellationToken token) =>
        await Committer.CommitAsync(requester, command.Build, readVersion: null, requester.Start(token)).ConfigureAwait(false);

    public async Task DropAsync(string name, Deadline deadline) =>
        await Committer.CommitAsync(requester, new DropTableCommand(name).Build, readVersion: null, deadline)
            .ConfigureAwait(false);

    private async Task<TableDescription?> FindAsync(string name, ReadPoint at, Deadline deadline)
    {
        Names.Check(name, "table");
        var reply = await requester.ReadAsync(DataMethod.GetTables, CatalogRequest.For(name), at, deadline).ConfigureAwait(false);
        return reply.Tables.FirstOrDefault();
    }
}
