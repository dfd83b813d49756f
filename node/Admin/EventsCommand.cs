using System.Globalization;
using System.Text.Json;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Admin;

internal static class EventsCommand
{
    public static Command Create() =>
        new ClientCommand("events", "Follow connects, disconnects, leaders and quorum until interrupted.").Runs(async call =>
        {
            var database = await call.ConnectAsync();
            try
            {
                await foreach (var notice in database.WatchClusterAsync(call.Token))
                {
                    Print(call, notice);
                }
            }
            catch (OperationCanceledException) when (call.Token.IsCancellationRequested)
            {
                // That is how the command is meant to end.
            }
        });

    private static void Print(ClientCall call, ClusterNotice notice)
    {
        var time = DateTime.UtcNow.ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture);
        var (kind, node) = (JsonNamingPolicy.SnakeCaseLower.ConvertName(notice.Kind.ToString()), notice.Node);
        call.Print(
            json =>
            {
                json.WriteString("time", time);
                json.WriteString("kind", kind);
                json.WriteNumber("nodeId", node.NodeId);
                json.WriteString("address", node.Address);
                json.WriteNumber("qrank", node.QRank);
            },
            $"{time}  {kind,-15}  node {node.NodeId} at {node.Address}, qrank {node.QRank}");
        call.Output.Flush();
    }
}
