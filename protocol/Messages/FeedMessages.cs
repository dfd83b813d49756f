using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Asks for the changes that follow a subscriber's position, or the stored one if that is further on.</summary>
/// <param name="Name">The subscription.</param>
/// <param name="Tables">Its tables, so that rights can be checked before it is read.</param>
/// <param name="Created">See <see cref="SubscriptionState.Created"/>.</param>
/// <param name="Position">How far the subscriber has read.</param>
/// <param name="Wait">How long to wait for a change.</param>
internal sealed record FeedRequest(string Name, string[] Tables, long Created, WatchPosition Position, TimeSpan Wait)
    : IWireMessage<FeedRequest>
{
    public static Format<FeedRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Text(request?.Name),
        codec.List(request?.Tables, SubscriptionState.MaxTables, SchemaFormats.TableName),
        codec.Int64(request?.Created),
        codec.Field(request?.Position ?? default, WatchPosition.Format),
        codec.Field(request?.Wait ?? default, ValueFormats.Wait)));
}

/// <summary>In the order in which they take effect within one version. The numbers are sent, and never change.</summary>
internal enum FeedKind
{
    /// <summary>The table left its name, as by a drop. The subscriber reads the rows that went at the version before.</summary>
    Emptied = 0,

    /// <summary>The table took its name with rows in it, as by an import. The subscriber reads them at that version.</summary>
    Filled = 1,

    Rows = 2,
}

/// <summary>The changes of one kind under one definition of a table. Only those of rows have keys and values.</summary>
internal sealed record FeedPart(FeedKind Kind, TableDescription Table, ChangePage Changes)
{
    public static Format<FeedPart> Format { get; } = new(FieldLayout.Array, (ref codec, part) => new(
        (FeedKind)codec.Int32((int?)part?.Kind), codec.Field(part?.Table, SchemaFormats.Table),
        new(codec.Bytes(part?.Changes.Bytes))));
}

/// <param name="Start">The version that the page follows. Whatever the subscriber holds up to there is done with.</param>
/// <param name="Parts">The changes.</param>
/// <param name="Position">Where to go on.</param>
internal sealed record FeedReply(long Start, FeedPart[] Parts, WatchPosition Position) : IWireMessage<FeedReply>
{
    public const int MaxParts = 64;

    public static Format<FeedReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Int64(reply?.Start), codec.List(reply?.Parts, MaxParts, FeedPart.Format),
        codec.Field(reply?.Position ?? default, WatchPosition.Format)));
}
