using System.Collections.Immutable;
using System.Text;
using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>The tables at every version since the horizon. Immutable, so readers need no lock.</summary>
internal sealed record Catalog
{
    // The list of all tables must fit in one reply.
    private const long MaxWeight = 16 * 1024 * 1024;

    public static Catalog Empty { get; } = new();

    private ImmutableDictionary<int, CatalogEntry> ById { get; init; } = ImmutableDictionary<int, CatalogEntry>.Empty;

    private ImmutableDictionary<string, CatalogEntry> Live { get; init; } = ImmutableDictionary<string, CatalogEntry>.Empty;

    private long Weight { get; init; }

    private int LastId { get; init; }

    public static Catalog Load(RocksDatabase db, int lastTableId)
    {
        var catalog = Empty with { LastId = lastTableId };
        using var cursor = db.Walk(Family.Meta, StoreKeys.CatalogStart, StoreKeys.CatalogEnd);
        while (cursor.MoveNext())
        {
            catalog = catalog.With(Wire.Decode<CatalogEntry>(cursor.Value.ToArray()));
        }

        return catalog;
    }

    public CatalogEntry? FindLive(string name) => Live.GetValueOrDefault(name);

    public bool HasRoomFor(TableSchema schema) =>
        Live.Count < CatalogReply.MaxTables && Weight + WeightOf(schema) <= MaxWeight && LastId < int.MaxValue - 1;

    /// <summary>The tables at a version in the order of their names, or just the one of that name.</summary>
    public TableDescription[] At(long version, string? name = null) =>
        name is not null && FindLive(name) is { } live && live.ExistsAt(version)
            ? [live.Table]
            : [.. ById.Values
                .Where(entry => entry.ExistsAt(version) && (name is null || entry.Table.Name == name))
                .Select(entry => entry.Table)
                .OrderBy(table => table.Name, StringComparer.Ordinal)];

    /// <summary>The table that a request relies on, or null if at that version it is missing or differently defined.</summary>
    public TableDescription? Resolve(TableRef table, long version) =>
        ById.TryGetValue(table.Id, out var entry) && entry.ExistsAt(version) && entry.Table.Ref == table ? entry.Table : null;

    /// <summary>Why <see cref="Resolve"/> gave null. The words do not depend on how far cleaning has come.</summary>
    public Refusal Explain(TableRef table, long version)
    {
        var dropped = ById.TryGetValue(table.Id, out var entry) ? entry.DroppedVersion <= version : table.Id <= LastId;
        return dropped
            ? new Refusal(ErrorCode.TableNotFound, "The table has been dropped.")
            : new Refusal(ErrorCode.SchemaChanged, "The table was created or changed after the version in use.");
    }

    public Catalog With(CatalogEntry entry)
    {
        var table = entry.Table;
        var next = this with { ById = ById.SetItem(table.Id, entry), LastId = Math.Max(LastId, table.Id) };
        if (!entry.IsDropped)
        {
            return next with { Live = Live.Add(table.Name, entry), Weight = Weight + WeightOf(table.Schema) };
        }

        return FindLive(table.Name)?.Table.Id == table.Id
            ? next with { Live = Live.Remove(table.Name), Weight = Weight - WeightOf(table.Schema) }
            : next;
    }

    public Catalog Without(int droppedId) => this with { ById = ById.Remove(droppedId) };

    private static long WeightOf(TableSchema schema) =>
        schema.ColumnNames.Concat(schema.Key).Sum(name => Encoding.UTF8.GetByteCount(name) + 8);
}
