using MessagePack;

namespace ClusterDb.Storage.Layout;

/// <summary>One definition of a table, which holds from one version up to but without another.</summary>
internal sealed record CatalogEntry(TableDescription Table, long FromVersion, long UntilVersion = long.MaxValue)
    : IWireMessage<CatalogEntry>
{
    public long Weight { get; } = Catalog.WeightOf(Table);

    public bool IsLive => UntilVersion == long.MaxValue;

    public static CatalogEntry Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(
            extra, new CatalogEntry(SchemaEncoding.ReadTable(ref reader), reader.ReadInt64(), reader.ReadInt64()));
    }

    public bool ExistsAt(long version) => FromVersion <= version && version < UntilVersion;

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        SchemaEncoding.WriteTable(ref writer, Table);
        writer.Write(FromVersion);
        writer.Write(UntilVersion);
    }
}
