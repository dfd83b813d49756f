using ClusterDb.Codec;

namespace ClusterDb.Storage.Layout;

/// <summary>One definition of a table, which holds from one version up to but without another.</summary>
internal sealed record CatalogEntry(TableDescription Table, long FromVersion, long UntilVersion = long.MaxValue)
    : IWireMessage<CatalogEntry>
{
    public long Weight { get; } = Catalog.WeightOf(Table);

    public bool IsLive => UntilVersion == long.MaxValue;

    public static Format<CatalogEntry> Format { get; } = new(FieldLayout.Array, (ref codec, entry) =>
    {
        var table = codec.Field(entry?.Table, SchemaFormats.Table);
        var (from, until) = (codec.Int64(entry?.FromVersion), codec.Int64(entry?.UntilVersion));
        return codec.IsReading ? new(table, from, until) : entry!;
    });

    public bool ExistsAt(long version) => FromVersion <= version && version < UntilVersion;
}
