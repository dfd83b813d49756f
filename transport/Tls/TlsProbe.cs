using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Tls;

/// <summary>Finds out who listens at an address, without saying hello.</summary>
internal static class TlsProbe
{
    /// <summary>Whether the listener presents that very certificate, and it is good for that address.</summary>
    public static async Task<bool> PresentsAsync(NetworkAddress address, X509Certificate2 certificate, TransportOptions options)
    {
        using var limit = new CancellationTokenSource(options.ConnectTimeout);
        try
        {
            using var socket = await SocketFactory.ConnectAsync(address, options, limit.Token).ConfigureAwait(false);
            using var session = new TlsSession(options.Tls!, new NetworkStream(socket), $"{address}", abort: _ => { });
            await session.CallAsync(address, limit.Token).ConfigureAwait(false);
            return session.VerifyServer(address) is null
                && session.Certificate!.RawDataMemory.Span.SequenceEqual(certificate.RawDataMemory.Span);
        }
        catch (Exception error) when (error is TlsException or SocketException or IOException or OperationCanceledException)
        {
            return false;
        }
    }
}
