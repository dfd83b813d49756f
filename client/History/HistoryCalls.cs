namespace ClusterDb.Client.History;

internal static class HistoryCalls
{
    public static DataCall<WatchRequest, WatchReply> Watch { get; } =
        new(HistoryMethod.Watch, (node, request, token) => Of(node).WatchAsync(request, token), stampOf: null);

    public static DataCall<RowHistoryRequest, RowHistoryReply> RowHistory { get; } =
        new(HistoryMethod.GetRowHistory, (node, request, token) => Of(node).GetRowHistoryAsync(request, token), stampOf: null);

    public static DataCall<TimeRequest, ReplyStamp> VersionAt { get; } =
        new(HistoryMethod.GetVersionAt, (node, request, token) => Of(node).GetVersionAtAsync(request, token), stampOf: null);

    private static IHistoryService Of(IDataService node) => ((INodeService)node).History;
}
