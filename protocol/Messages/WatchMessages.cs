using MessagePack;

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

    public static WatchPosition Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var position = new WatchPosition(reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt32(), reader.ReadInt32());
        return position is { After: >= -1 and < long.MaxValue, ChunkVersion: >= 0, ChunkOrdinal: >= 0, Skip: >= 0 }
            ? reader.Finish(extra, position)
            : throw new MalformedDataException("The position of the watch is out of range.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(After);
        writer.Write(ChunkVersion);
        writer.Write(ChunkOrdinal);
        writer.Write(Skip);
    }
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

    public static WatchRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        return reader.Finish(extra, new WatchRequest(
            reader.TryReadNil() ? null : reader.ReadText(), reader.ReadTableRef(), reader.ReadRange(),
                WatchPosition.Read(ref reader), reader.ReadInt32()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(5);
        writer.Write(Name);
        writer.WriteTableRef(Table);
        writer.WriteRange(Range);
        Position.Write(ref writer);
        writer.Write(WaitMs);
    }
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

    public static WatchReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var (changes, position) = (new ChangePage(reader.ReadBlob()), WatchPosition.Read(ref reader));
        var reply = new WatchReply(changes, position, reader.TryReadNil() ? null : SchemaEncoding.ReadTable(ref reader));
        return reader.Finish(extra, reply with { ImportedTicks = reader.TryReadNil() ? null : reader.ReadInt64() });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(Changes.Bytes.Span);
        Position.Write(ref writer);
        if (Table is null)
        {
            writer.WriteNil();
        }
        else
        {
            SchemaEncoding.WriteTable(ref writer, Table);
        }

        if (ImportedTicks is { } ticks)
        {
            writer.Write(ticks);
        }
        else
        {
            writer.WriteNil();
        }
    }
}
