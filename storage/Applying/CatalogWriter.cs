namespace ClusterDb.Storage.Applying;

/// <summary>
/// Changes the catalog at the entry's current version. What is replaced stays readable until the horizon passes it.
/// </summary>
internal static class CatalogWriter
{
    /// <summary>Ends one definition, begins another, or both. Whatever only the old one stored is left for the cleaner.</summary>
    public static void Replace(Entry entry, CatalogEntry? old, TableDescription? next)
    {
        var version = entry.State.Version;
        if (old is not null && old.FromVersion != version)
        {
            End(entry, old);
        }

        foreach (var id in old?.Table.Ids.Except(next?.Ids ?? []) ?? [])
        {
            entry.Log(ChangeKind.Dropped, StoreKeys.Table(id));
        }

        if (next is not null)
        {
            Save(entry, new CatalogEntry(next, version));
            entry.State.LastTableId = entry.Catalog.LastId;
        }
    }

    /// <summary>Removes an index that cannot be built, and notes why.</summary>
    public static void FailBuild(Entry entry, int tableId, IndexDescription index, Refusal reason)
    {
        var live = entry.Catalog.FindLive(tableId)!;
        var extras = live.Table.Extras.Without(index.Id);
        var failure = new BuildFailure(index.Name, entry.State.Version, reason.Code, reason.Message);
        var kept = extras.Failures.Append(failure).TakeLast(BuildFailure.MaxKept);
        Replace(entry, live, live.Table.With(extras with { Failures = [.. kept] }));
    }

    /// <summary>Ends a definition, and leaves what it stored.</summary>
    public static void End(Entry entry, CatalogEntry old)
    {
        Save(entry, old with { UntilVersion = entry.State.Version });
        entry.Log(ChangeKind.Superseded, StoreKeys.Catalog(old.Table.Id, old.FromVersion));
    }

    public static void Save(Entry entry, CatalogEntry table)
    {
        entry.Batch.Put(Family.Meta, StoreKeys.Catalog(table.Table.Id, table.FromVersion), Wire.Encode(table).Span);
        entry.Catalog = entry.Catalog.With(table);
    }
}
