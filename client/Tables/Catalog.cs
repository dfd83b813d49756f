using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>Reads and changes the list of tables.</summary>
internal readonly struct Catalog(Requester requester)
{
    public async Task<IReadOnlyList<TableDescription>> ListAsync(Deadline deadline) =>
        (await requester.ReadAsync(DataCalls.Tables, default, ReadPoint.Latest, deadline).ConfigureAwait(false)).Tables;

    public async Task<TableDescription> DescribeAsync(string name, Deadline deadline) =>
        await FindAsync(name, deadline).ConfigureAwait(false) ?? throw Names.NoSuchTable(name);

    /// <summary>
    /// The table of that name, whatever its definition; created with <paramref name="schema"/> if there is none.
    /// </summary>
    public async Task<TableDescription> EnsureAsync(string name, TableSchema schema, Deadline deadline)
    {
        while (true)
        {
            if (await FindAsync(name, deadline).ConfigureAwait(false) is { } table)
            {
                return table;
            }

            try
            {
                var create = new CreateTableCommand(name, schema, IfMissing: true);
                await Committer.CommitAsync(requester, create.Build, readVersion: null, deadline).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.TableExists)
            {
                // Someone else was first, with another definition. The caller judges whether that will do.
            }
        }
    }

    public async Task DropAsync(string name, Deadline deadline) =>
        await Committer.CommitAsync(requester, new DropTableCommand(name).Build, readVersion: null, deadline)
            .ConfigureAwait(false);

    private async Task<TableDescription?> FindAsync(string name, Deadline deadline)
    {
        Names.Check(name, "table");
        var reply = await requester.ReadAsync(DataCalls.Tables, new(default, name), ReadPoint.Latest, deadline)
            .ConfigureAwait(false);
        return reply.Tables.FirstOrDefault();
    }
}
