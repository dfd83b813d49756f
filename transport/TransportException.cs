namespace ClusterDb.Transport;

internal enum TransportFailure
{
    /// <summary>No connection could be made.</summary>
    Unreachable,

    /// <summary>The listener refused the handshake; the message is its reason.</summary>
    Refused,

    TimedOut,

    Closed,

    /// <summary>The message is larger than either side accepts. The connection stays open.</summary>
    TooLarge,

    CannotListen,

    /// <summary>A certificate was not accepted, by either side, or the two do not agree about TLS.</summary>
    Tls,
}

internal sealed class TransportException(
    TransportFailure failure, string message, bool mayHaveBeenSent = false, Exception? inner = null)
    : Exception(message, inner)
{
    public TransportFailure Failure => failure;

    /// <summary>False only when it is certain that the other side has not seen the request and never will.</summary>
    public bool MayHaveBeenSent => mayHaveBeenSent;
}
