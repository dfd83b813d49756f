using Microsoft.Extensions.Logging;

namespace ClusterDb.Node;

internal static partial class ServerLogMessages
{
    [LoggerMessage(500, LogLevel.Information, "Node {NodeId} listens on {Address}, with HTTP {Http} and its data in {Folder}")]
    public static partial void Serving(this ILogger logger, int nodeId, NetworkAddress address, string http, string folder);

    [LoggerMessage(501, LogLevel.Information, "Node {NodeId} is stopping")]
    public static partial void Stopping(this ILogger logger, int nodeId);

    [LoggerMessage(502, LogLevel.Warning, "{Variable} is not a setting, and has no effect. Did you mean {Meant}?")]
    public static partial void MisspeltVariable(this ILogger logger, string variable, string meant);
}
