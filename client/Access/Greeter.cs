namespace ClusterDb.Client.Access;

/// <summary>Opens a client's connections, and presents its token only where nobody can read it on the way.</summary>
internal sealed class Greeter(DatabaseOptions options, TransportOptions transport)
{
    private readonly byte[] _hello = ClientHello.Encode((byte)ConnectionRole.Client, options.Token);

    /// <summary>
    /// Why the token must not go there; null if it may. A name may move, so only <c>localhost</c> counts as near.
    /// </summary>
    public string? Objection(NetworkAddress address) =>
        options.Token is null || transport.Tls is not null || options.Insecure || address.IsLoopback
            ? null
            : $"The token was not sent to {address}, because the connection would not be encrypted. "
                + "Use TLS, or allow it with --insecure (DatabaseOptions.Insecure).";

    public async Task<Connection> ConnectAsync(NetworkAddress address, CancellationToken token)
    {
        if (Objection(address) is { } objection)
        {
            throw new TransportException(TransportFailure.Refused, objection);
        }

        try
        {
            return await Connection.OpenAsync(address, _hello, transport, token).ConfigureAwait(false);
        }
        catch (TransportException error) when (error.Failure == TransportFailure.Refused
            && error.Message.StartsWith(ClientHello.NotAuthenticated, StringComparison.Ordinal))
        {
            throw new ClusterDbException(ErrorCode.Unauthenticated, error.Message, error);
        }
    }
}
