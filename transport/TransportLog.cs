using Microsoft.Extensions.Logging;

namespace ClusterDb.Transport;

internal static partial class TransportLog
{
    [LoggerMessage(100, LogLevel.Debug, "The connection with {Remote} closed: {Reason}")]
    public static partial void ConnectionClosed(this ILogger logger, string remote, string reason);

    [LoggerMessage(101, LogLevel.Debug, "Refused a connection from {Remote}: {Reason}")]
    public static partial void ConnectionRefused(this ILogger logger, string remote, string reason);

    [LoggerMessage(102, LogLevel.Warning, "Closing the connection with {Remote}, because handling its request failed")]
    public static partial void HandlerFailed(this ILogger logger, string remote, Exception error);

    [LoggerMessage(103, LogLevel.Warning, "Could not accept a connection on {Address}: {Reason}")]
    public static partial void AcceptFailed(this ILogger logger, NetworkAddress address, string reason);

    [LoggerMessage(104, LogLevel.Warning, "Dropping the connection with {Remote}: {Reason}")]
    public static partial void CallerDropped(this ILogger logger, string remote, string reason);

    [LoggerMessage(110, LogLevel.Warning, "TLS with {Remote} failed: {Reason}")]
    public static partial void TlsFailed(this ILogger logger, string remote, string reason);

    [LoggerMessage(111, LogLevel.Information, "Closing the connection with {Remote}: {Reason}")]
    public static partial void TrustEnded(this ILogger logger, string remote, string reason);

    [LoggerMessage(112, LogLevel.Information, "Loaded the certificate {Subject}, valid until {Expiry}")]
    public static partial void CertificateLoaded(this ILogger logger, string subject, string expiry);

    [LoggerMessage(113, LogLevel.Information, "Loaded the CA file, with {Count} to trust")]
    public static partial void AuthoritiesLoaded(this ILogger logger, int count);

    [LoggerMessage(114, LogLevel.Warning, "The last good TLS files stay in use: {Reason}")]
    public static partial void TlsFilesUnusable(this ILogger logger, string reason);

    [LoggerMessage(115, LogLevel.Warning, "{Warning}")]
    public static partial void TlsWarning(this ILogger logger, string warning);
}
