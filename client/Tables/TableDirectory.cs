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
                await DefinitionCommits.CommitAsync(requester, create.Build, deadline).ConfigureAwait(false);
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
        var table = await FindOrCreateAsync(name, shape, requester.Start(token)).ConfigureAwait(false);
        table = await new TableEvolution(requester, token).FitAsync(table, shape.ToSchemaWithDefaults).ConfigureAwait(false);
        foreach (var index in shape.ToIndexes(table))
        {
            if (table.FindIndex(index.Name) is not { IsReady: true } found || !found.Definition.Equals(index))
            {
                table = await IndexCreation.RunAsync(requester, name, Define, token).ConfigureAwait(false);
            }

            IndexDefinition Define(TableDescription present) => shape.ToIndexes(present).Single(each => each.Name == index.Name);
        }

        return table;
    }

    /// <summary>Returns the change's version.</summary>
    public Task<long> AlterAsync(AlterTableCommand command, CancellationToken token) =>
        DefinitionCommits.CommitAsync(requester, command.Build, requester.Start(token));

    public async Task DropAsync(string name, Deadline deadline) =>
        await Committer.CommitAsync(requester, new DropTableCommand(name).Build, readVersion: null, deadline)
            .ConfigureAwait(false);

    /// <summary>While the cluster is at version 1, a new table gets the column types that release 0.1.0 would give it.</summary>
    private async Task<TableDescription> FindOrCreateAsync(string name, RecordShape shape, Deadline deadline)
    {
        try
        {
            return await EnsureAsync(name, shape.ToSchema(), deadline, shape.ToIndexes()).ConfigureAwait(false);
        }
        catch (ClusterDbException error)
            when (error.Code == ErrorCode.UpgradeNeeded && shape.ToFirstVersionSchema() is { } schema)
        {
            return await EnsureAsync(name, schema, deadline, shape.ToIndexes()).ConfigureAwait(false);
        }
    }

    private async Task<TableDescription?> FindAsync(string name, ReadPoint at, Deadline deadline)
    {
        Names.Check(name, "table");
        var reply = await requester.ReadAsync(DataMethod.GetTables, CatalogRequest.For(name), at, deadline).ConfigureAwait(false);
        return reply.Tables.FirstOrDefault();
    }
}
