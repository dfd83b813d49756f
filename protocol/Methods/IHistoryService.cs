namespace ClusterDb.Protocol.Methods;

/// <summary>What the SDK asks of a node about the past. Like reads, these calls leave nothing on the node.</summary>
internal interface IHistoryService
{
    /// <summary>The changes after a position, waiting a while if there are none yet.</summary>
    ValueTask<WatchReply> WatchAsync(WatchRequest request, CancellationToken cancellationToken);

    ValueTask<RowHistoryReply> GetRowHistoryAsync(RowHistoryRequest request, CancellationToken cancellationToken);

    ValueTask<ReplyStamp> GetVersionAtAsync(TimeRequest request, CancellationToken cancellationToken);
}

internal static class HistoryMethod
{
    public const ushort Watch = 1100;
    public const ushort GetRowHistory = 1101;
    public const ushort GetVersionAt = 1102;
}
