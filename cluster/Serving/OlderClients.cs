namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Keeps from a client of release 0.1.0 the definitions that it would misread: it knows no newer type, and would take a missing
/// field for null where the column has a default. Every read and write names a definition, so it cannot use such a table at all.
/// Enum names and former names change no stored byte, and it skips them. An index with terms is hidden from it, since it would
/// take that for an index on the columns that they read. Nodes keep such an index up to date and unique for its writes too.
/// </summary>
internal static class OlderClients
{
    public static CatalogReply Filter(CatalogRequest request, CatalogReply reply)
    {
        if (request.KnowsVersion2)
        {
            return reply;
        }

        TableDescription[] readable = [.. reply.Tables.Where(CanRead).Select(WithPlainIndexes)];
        return readable.Length == reply.Tables.Length ? reply with { Tables = readable }
            : request.Name is null ? reply with { Tables = readable, IsPartial = true }
            : throw TooOld(request.Name);
    }

    /// <summary>The changes before the new definition are delivered first. The next request comes to it again.</summary>
    public static WatchReply Filter(WatchRequest request, WatchReply reply) =>
        reply.Table is not { } table || request.KnowsVersion2 ? reply
        : CanRead(table) ? reply with { Table = WithPlainIndexes(table) }
        : reply.Changes.Bytes.IsEmpty ? throw TooOld(table.Name)
        : reply with { Table = null };

    private static bool CanRead(TableDescription table) =>
        table.Schema.Columns.All(column => column is { Type: <= ColumnType.Uuid, StoredDefault: null });

    private static TableDescription WithPlainIndexes(TableDescription table) => table.With(
        table.Extras with { Indexes = Array.FindAll(table.Extras.Indexes, index => index.Definition.IsOfFirstVersion) });

    private static ClusterDbException TooOld(string table) => Names.Invalid(
        $"Table '{table}' has a default or a column type that this client's release does not know. Upgrade the client.");
}
