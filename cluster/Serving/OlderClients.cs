namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Keeps from a client of release 0.1.0 the definitions that it would misread: it knows no newer type, and would take a missing
/// field for null where the column has a default. Every read and write names a definition, so it cannot use such a table at all.
/// Enum names and former names change no stored byte, and it skips them.
/// </summary>
internal static class OlderClients
{
    public static CatalogReply Filter(CatalogRequest request, CatalogReply reply)
    {
        var readable = Array.FindAll(reply.Tables, table => CanRead(request.KnowsVersion2, table));
        return readable.Length == reply.Tables.Length ? reply
            : request.Name is null ? reply with { Tables = readable, IsPartial = true }
            : throw TooOld(request.Name);
    }

    /// <summary>The changes before the new definition are delivered first. The next request comes to it again.</summary>
    public static WatchReply Filter(WatchRequest request, WatchReply reply) =>
        reply.Table is not { } table || CanRead(request.KnowsVersion2, table) ? reply
        : reply.Changes.Bytes.IsEmpty ? throw TooOld(table.Name)
        : reply with { Table = null };

    private static bool CanRead(bool knowsVersion2, TableDescription table) =>
        knowsVersion2 || table.Schema.Columns.All(column => column is { Type: <= ColumnType.Uuid, StoredDefault: null });

    private static ClusterDbException TooOld(string table) => Names.Invalid(
        $"Table '{table}' has a default or a column type that this client's release does not know. Upgrade the client.");
}
