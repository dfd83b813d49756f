using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>
/// How far a watcher has read the change log. Every replica cuts that log into the same chunks, so any node can go on.
/// </summary>
/// <param name="After">Every transaction up to this version has been read whole.</param>
/// <param name="ChunkVersion">Within a later transaction, the last version of the chunk to go on in; otherwise 0.</param>
/// <param name="ChunkOrdinal">That chunk's place in its log entry.</param>
/// <param name="Skip">How many of its changes have been read.</param>
internal readonly record struct WatchPosition(long After, long ChunkVersion = 0, int ChunkOrdinal = 0, int Skip = 0)
{
    /// <summary>Stands for the newest version, in the request that opens a watch.</summary>
    public static WatchPosition Now => new(-1);

    public static Format<WatchPosition> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, position) => new(
            codec.Int64(position.After),
            codec.Int64(position.ChunkVersion),
            codec.Int32(position.ChunkOrdinal),
            codec.Int32(position.Skip)),
        afterRead: position =>
            position is { After: >= -1 and < long.MaxValue, ChunkVersion: >= 0, ChunkOrdinal: >= 0, Skip: >= 0 }
                ? position
                : throw new MalformedDataException("The position of the watch is out of range."));
}

/// <param name="Name">Opens a watch: the reply names the table and the position, and has no changes. Null from then on.</param>
/// <param name="Table">The definition that the watcher has.</param>
/// <param name="Range">The keys to report.</param>
/// <param name="Position">Where to go on.</param>
/// <param name="WaitMs">How long to wait for a change.</param>
internal readonly record struct WatchRequest(string? Name, TableRef Table, KeyRange Range, WatchPosition Position, int WaitMs)
    : IWireMessage<WatchRequest>
{
    public const int MaxWaitMs = 1000;

    /// <inheritdoc cref="CatalogRequest.KnowsVersion2"/>
    public bool KnowsVersion2 { get; init; }

    public static Format<WatchRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.OptionalText(request.Name),
        codec.Field(request.Table, ValueFormats.TableRef),
        codec.Field(request.Range, ValueFormats.Range),
        codec.Field(request.Position, WatchPosition.Format),
        codec.Int32(request.WaitMs))
    {
        KnowsVersion2 = codec.HasMore(isNeeded: request.KnowsVersion2) && codec.Boolean(request.KnowsVersion2),
    });
}

/// <param name="Changes">In the order of their versions.</param>
/// <param name="Position">Where to go on.</param>
/// <param name="Table">The definition for the changes that follow these, if it is not the watcher's.</param>
internal readonly record struct WatchReply(ChangePage Changes, WatchPosition Position, TableDescription? Table = null)
    : IWireMessage<WatchReply>
{
    /// <summary>
    /// Set to its time if an import published <see cref="Table"/> at the position. All of its rows there are then one change,
    /// which the watcher reads for itself: the change log has them under earlier versions, or no longer.
    /// </summary>
    public long? ImportedTicks { get; init; }

    /// <summary>
    /// Set if the table was truncated at the position, and <see cref="Table"/> took its place: its last definition, by which the
    /// watcher reads the rows that went. <see cref="ImportedTicks"/> then has the time.
    /// </summary>
    public TableDescription? Emptied { get; init; }

    public static Format<WatchReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        new(codec.Bytes(reply.Changes.Bytes)),
        codec.Field(reply.Position, WatchPosition.Format),
        codec.Optional(reply.Table, SchemaFormats.Table))
    {
        ImportedTicks = codec.OptionalInt64(reply.ImportedTicks),
        Emptied = codec.HasMore(isNeeded: reply.Emptied is not null) ? codec.Optional(reply.Emptied, SchemaFormats.Table) : null,
    });
}
