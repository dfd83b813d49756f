using MessagePack;

namespace ClusterDb.Protocol.Messages;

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

    /// <summary>Whether tables are left out that the caller may not read. On the wire only if so.</summary>
    public bool IsPartial { get; init; }

    public static CatalogReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        var reply = new CatalogReply(ReplyStamp.Read(ref reader), reader.ReadList(MaxTables, SchemaEncoding.ReadTable));
        return extra > 0 ? reader.Finish(extra - 1, reply with { IsPartial = reader.ReadBoolean() }) : reply;
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(IsPartial ? 3 : 2);
        Stamp.Write(ref writer);
        writer.WriteArrayHeader(Tables.Length);
        foreach (var table in Tables)
        {
            SchemaEncoding.WriteTable(ref writer, table);
        }

        if (IsPartial)
        {
            writer.Write(true);
        }
    }
}
