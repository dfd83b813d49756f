using System.Net.Sockets;

namespace ClusterDb.Transport.Tls;

/// <summary>Tells TLS from anything else by its first bytes, so that a mix-up is explained rather than waited out.</summary>
internal static class TlsRecord
{
    public const byte Alert = 21;
    public const byte Handshake = 22;
    public const int TellingBytes = 3;

    /// <summary>Null if it takes more bytes to tell. No hello of ours is long enough for its length to look like this.</summary>
    public static bool? Begins(ReadOnlySpan<byte> first) => first switch
    {
        [] or [Handshake] or [Handshake, 3] => null,
        [Handshake, 3, >= 1 and <= 4, ..] => true,
        _ => false,
    };

    /// <summary>Waits for a caller's first bytes, and leaves them unread.</summary>
    public static async Task<bool> IsComingAsync(Socket socket)
    {
        var first = new byte[TellingBytes];
        while (await socket.ReceiveAsync(first.AsMemory(), SocketFlags.Peek).ConfigureAwait(false) is > 0 and var count)
        {
            await SocketThreads.Leave();
            if (Begins(first.AsSpan(0, count)) is { } isTls)
            {
                return isTls;
            }

            // A peek does not wait for more than has come already.
            await Task.Delay(20).ConfigureAwait(false);
        }

        throw new EndOfStreamException("the other side closed it");
    }
}

/// <summary>A socket's stream, which fails if what comes does not begin as TLS does.</summary>
internal sealed class TlsExpectingStream(Socket socket) : NetworkStream(socket)
{
    private bool _isAnswered;

    /// <summary>Until then reads end on the thread pool, since signatures and certificates take long to check.</summary>
    public bool IsHandshakeOver { get; set; }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        IsHandshakeOver ? base.ReadAsync(buffer, cancellationToken) : ReadHandshakeAsync(buffer, cancellationToken);

    private async ValueTask<int> ReadHandshakeAsync(Memory<byte> buffer, CancellationToken token)
    {
        var count = await base.ReadAsync(buffer, token).ConfigureAwait(false);
        await SocketThreads.Leave();
        var isFirst = !_isAnswered && count > 0;
        _isAnswered |= isFirst;
        return !isFirst || buffer.Span[0] is TlsRecord.Handshake or TlsRecord.Alert
            ? count
            : throw new TlsException("this side uses TLS, and the other does not");
    }
}
