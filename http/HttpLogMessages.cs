using Microsoft.Extensions.Logging;

namespace ClusterDb.Http;

internal static partial class HttpLogMessages
{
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
