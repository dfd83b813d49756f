namespace ClusterDb.Transport.Listening;

/// <summary>Answers the requests of a connection.</summary>
internal interface IRequestHandler
{
    /// <summary>
    /// Started on the connection's read loop, in order of arrival; many calls may be in flight, and finish in any
    /// order. The handler may keep <paramref name="body"/>. Throwing closes this connection and no other.
    /// </summary>
    ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed);
}
