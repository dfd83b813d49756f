namespace ClusterDb.Transport.Tls;

/// <summary>TLS cannot work as it is set up, on this side or the other. The message is a clause that says why.</summary>
internal sealed class TlsException(string reason, Exception? inner = null) : Exception(reason, inner);
