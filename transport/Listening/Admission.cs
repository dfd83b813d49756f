namespace ClusterDb.Transport;

/// <summary>The first byte of a hello.</summary>
internal enum ConnectionRole : byte
{
    Client = 1,
    Peer = 2,
}

/// <summary>A listener's answer to a hello.</summary>
internal sealed class Admission
{
    private Admission(IRequestHandler? handler, ReadOnlyMemory<byte> welcome, string reason) =>
        (Handler, Welcome, Reason) = (handler, welcome, reason);

    /// <summary>Null when the connection is refused.</summary>
    public IRequestHandler? Handler { get; }

    public ReadOnlyMemory<byte> Welcome { get; }

    public string Reason { get; }

    public static Admission Accept(IRequestHandler handler, ReadOnlyMemory<byte> welcome) => new(handler, welcome, "");

    public static Admission Refuse(string reason) => new(null, default, reason);
}
