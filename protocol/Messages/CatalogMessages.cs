using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Asks for the table of one name, or for all tables if the name is null.</summary>
internal readonly record struct CatalogRequest(ReadPoint At, string? Name) : IWireMessage<CatalogRequest>
{
    /// <summary>Whether the client can read the column types and defaults of cluster version 2. Release 0.1.0 cannot.</summary>
    public bool KnowsVersion2 { get; init; }

    public static Format<CatalogRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.At, ReadPoint.Format), codec.OptionalText(request.Name))
    {
        KnowsVersion2 = codec.HasMore(isNeeded: request.KnowsVersion2) && codec.Boolean(request.KnowsVersion2),
    });

    /// <summary>The request that this release's clients send.</summary>
    public static CatalogRequest For(string? name) => new(default, name) { KnowsVersion2 = true };
}

/// <summary>The tables in the order of their names. A table that does not exist is simply not among them.</summary>
internal readonly record struct CatalogReply(ReplyStamp Stamp, TableDescription[] Tables) : IWireMessage<CatalogReply>
{
    /// <summary>The most tables in a database.</summary>
    public const int MaxTables = 10_000;

    /// <summary>Whether tables are left out that the caller may not read. On the wire only if so.</summary>
    public bool IsPartial { get; init; }

    public static Format<CatalogReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Stamp, ReplyStamp.Format), codec.List(reply.Tables, MaxTables, SchemaFormats.Table))
    {
        IsPartial = codec.HasMore(isNeeded: reply.IsPartial) && codec.Boolean(reply.IsPartial),
    });
}
