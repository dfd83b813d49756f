using MessagePack;

namespace ClusterDb.Model;

/// <summary>Asks for the table of one name, or for all tables if the name is null.</summary>
internal readonly record struct CatalogRequest(ReadPoint At, string? Name) : IWireMessage<CatalogRequest>
{
    public static CatalogRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(
            extra, new CatalogRequest(ReadPoint.Read(ref reader), reader.TryReadNil() ? null : reader.ReadText()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write(At.Value);
        writer.Write(Name);
    }
}

/// <summary>The tables in the order of their names. A table that does not exist is simply not among them.</summary>
internal readonly record struct CatalogReply(ReplyStamp Stamp, TableDescription[] Tables) : IWireMessage<CatalogReply>
{
    /// <summary>The most tables in a database.</summary>
    public const int MaxTables = 10_000;

    public static CatalogReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(
            extra, new CatalogReply(ReplyStamp.Read(ref reader), reader.ReadList(MaxTables, SchemaEncoding.ReadTable)));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        Stamp.Write(ref writer);
        writer.WriteArrayHeader(Tables.Length);
        foreach (var table in Tables)
        {
            SchemaEncoding.WriteTable(ref writer, table);
        }
    }
}
