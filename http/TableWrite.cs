namespace ClusterDb.Http;

/// <summary>
/// Runs a write on the definitions that this node has, without asking the leader whether they are the newest. That saves a round
/// of messages, and the apply step refuses a commit that was made for an old definition. Only a write that comes to no commit has
/// to ask, and then runs again if the definitions were old.
/// </summary>
internal static class TableWrite
{
    public static async Task<BulkWrite> CommitAsync(
        this HttpCall call, IEnumerable<string> names, Func<Dictionary<string, Table<Row>>, Task<BulkWrite>> write)
    {
        Dictionary<string, TableDescription> used = [];
        try
        {
            var tables = await OpenAsync(ReadOptions.Local);
            used = tables.ToDictionary(table => table.Key, table => table.Value.Handle.Description);
            var commit = await write(tables);
            if (!commit.IsEmpty)
            {
                return commit;
            }

            await OpenAsync(ReadOptions.Default);
            return commit;
        }
        catch (Exception error) when (error is Problem or WrongCallException or ClusterDbException { Kind: ErrorKind.Permanent })
        {
            var newest = await OpenAsync(ReadOptions.Default);
            if (newest.All(table => ReferenceEquals(table.Value.Handle.Description, used.GetValueOrDefault(table.Key))))
            {
                throw;
            }

            return await write(newest);
        }

        async Task<Dictionary<string, Table<Row>>> OpenAsync(ReadOptions options)
        {
            Dictionary<string, Table<Row>> tables = [];
            foreach (var name in names)
            {
                tables[name] = (await call.Database.OpenTableAsync(name, options, call.Token)).With(ReadOptions.Default);
            }

            return tables;
        }
    }

    /// <summary>Commits the writes to the route's table that are made of the body.</summary>
    public static Task<BulkWrite> CommitAsync(this HttpCall call, Action<BulkWrite, Table<Row>, JsonPart> fill) =>
        call.CommitAsync(
            [call.TableName], tables => call.CommitBodyAsync((write, json) => fill(write, tables[call.TableName], json)));
}
