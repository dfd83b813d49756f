using Microsoft.Extensions.Logging;

namespace ClusterDb.Transport;

internal static partial class TransportLog
{
    [LoggerMessage(LogLevel.Debug, "The connection with {Remote} closed: {Reason}")]
    public static partial void ConnectionClosed(this ILogger logger, string remote, string reason);

    [LoggerMessage(LogLevel.Debug, "Refused a connection from {Remote}: {Reason}")]
    public static partial void ConnectionRefused(this ILogger logger, string remote, string reason);

    [LoggerMessage(LogLevel.Warning, "Closing the connection with {Remote}, because handling its request failed")]
    public static partial void HandlerFailed(this ILogger logger, string remote, Exception error);

    [LoggerMessage(LogLevel.Warning, "Could not accept a connection on {Address}: {Reason}")]
    public static partial void AcceptFailed(this ILogger logger, NetworkAddress address, string reason);
}
