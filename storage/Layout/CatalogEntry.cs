using ClusterDb.Model;
using MessagePack;

namespace ClusterDb.Storage;

/// <summary>A table, and the versions at which it exists.</summary>
internal sealed record CatalogEntry(TableDescription Table, long CreatedVersion, long DroppedVersion = long.MaxValue)
    : IWireMessage<CatalogEntry>
{
    public bool IsDropped => DroppedVersion != long.MaxValue;

    public static CatalogEntry Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(extra, new CatalogEntry(SchemaEncoding.ReadTable(ref reader), reader.ReadInt64(), reader.ReadInt64()));
    }

    public bool ExistsAt(long version) => CreatedVersion <= version && version < DroppedVersion;

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        SchemaEncoding.WriteTable(ref writer, Table);
        writer.Write(CreatedVersion);
        writer.Write(DroppedVersion);
    }
}
