namespace ClusterDb.Protocol.Methods;

/// <summary>Questions about the past.</summary>
internal static class HistoryMethod
{
    /// <summary>The changes after a position. It waits a while if there are none yet.</summary>
    public static readonly Method<WatchRequest, WatchReply> Watch = new(1100, ReadNeeds.OfWatch);

    public static readonly Method<RowHistoryRequest, RowHistoryReply> GetRowHistory =
        new(1101, request => ReadNeeds.OfTable(request.Table));

    public static readonly Method<TimeRequest, ReplyStamp> GetVersionAt = new(1102, _ => Need.Reader);
}
