using System.Buffers.Binary;

namespace ClusterDb.Protocol.Methods;

/// <summary>The right that it takes to read a table, system tables included.</summary>
internal static class ReadNeeds
{
    // The other system tables hold token hashes, and rows of any table.
    public static Need OfTable(TableRef table) =>
        table.Id > 0 ? Need.On(table, Right.Read)
        : table == SystemTables.Checkpoints ? Need.Reader
        : table == SystemTables.Prepared || table == SystemTables.Locks || table == SystemTables.Subscriptions
            ? Need.Everywhere(Right.Read)
        : Need.Admin;

    public static Need OfTables(TableRef[] tables) =>
        tables is [var first, .. var rest] ? OfTable(first) with { Also = rest is [] ? null : OfTables(rest) } : Need.Admin;

    /// <summary>Some system tables have a row for each table or lock, which whoever may read that one may read.</summary>
    public static Need OfRows(TableRef table, ReadOnlyMemory<byte>[] keys) =>
        (table == SystemTables.RecordNumbers || table == SystemTables.ImportProgress) && keys is [{ Length: sizeof(int) } key]
            ? Need.On(BinaryPrimitives.ReadInt32BigEndian(key.Span), Right.Read)
        : table == SystemTables.Locks && keys is [var name] ? Need.On(NameKey.Lock.Read(name.Span), Right.Read)
        : OfTable(table);

    /// <summary>Any reader may list the tables. The guard leaves out those that its caller may not read.</summary>
    public static Need OfDescription(CatalogRequest request) =>
        request.Name is { } name ? Need.On(name, Right.Read, request.At.IsExact ? request.At.Value : null) : Need.Reader;

    public static Need OfWatch(WatchRequest request) => request.Name is { } name
        ? Need.On(name, Right.Read, request.Position.After >= 0 ? request.Position.After : null)
        : OfTable(request.Table with { SchemaVersion = 0 });
}
