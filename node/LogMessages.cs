using Microsoft.Extensions.Logging;

namespace ClusterDb.Node;

internal static partial class LogMessages
{
    [LoggerMessage(500, LogLevel.Information, "Node {NodeId} listens on {Address}, with HTTP {Http} and its data in {Folder}")]
    public static partial void Serving(this ILogger logger, int nodeId, NetworkAddress address, string http, string folder);

    [LoggerMessage(501, LogLevel.Information, "Node {NodeId} is stopping")]
    public static partial void Stopping(this ILogger logger, int nodeId);

    [LoggerMessage(502, LogLevel.Warning, "{Variable} is not a setting, and has no effect. Did you mean {Meant}?")]
    public static partial void MisspeltVariable(this ILogger logger, string variable, string meant);

    [LoggerMessage(503, LogLevel.Error, "An HTTP request failed unexpectedly")]
    public static partial void RequestFailed(this ILogger logger, Exception error);

    [LoggerMessage(
        504,
        LogLevel.Warning,
        "The limit of {Limit} HTTP connections (--max-connections) is reached. Further ones get 503, except for probes")]
    public static partial void TooManyHttpConnections(this ILogger logger, int limit);

    [LoggerMessage(510, LogLevel.Warning, "The status page's figures could not be sampled")]
    public static partial void SamplingFailed(this ILogger logger, Exception error);
}
