namespace ClusterDb.Storage.Rocks;

/// <summary>The column families. <see cref="StoreKeys"/> gives the keys of each.</summary>
internal enum Family
{
    /// <summary>The state record, the catalog and staged parts. It is RocksDB's "default".</summary>
    Meta,

    /// <summary>The newest version of each row.</summary>
    Rows,

    /// <summary>The rows that writes replaced.</summary>
    History,

    /// <summary>What each version did.</summary>
    Changes,

    /// <summary>The outcome of each commit id.</summary>
    Outcomes,
}
