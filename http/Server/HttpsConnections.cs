using System.Buffers;
using System.IO.Pipelines;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace ClusterDb.Http.Server;

/// <summary>
/// Puts HTTP connections under the node's own TLS, so that they follow the same files, checks and limits as the others.
/// </summary>
internal sealed class HttpsConnections(TlsContext tls, TransportOptions options)
{
    private const string PlainProblem =
        """{"title":"Bad Request","status":400,"code":"tls_failed","detail":"This port uses TLS. Use https://, not http://."}""";

    private static readonly byte[] PlainAnswer = Encoding.ASCII.GetBytes(
        "HTTP/1.1 400 Bad Request\r\nContent-Type: application/problem+json\r\nConnection: close\r\n"
        + $"Content-Length: {PlainProblem.Length}\r\n\r\n{PlainProblem}");

    private readonly TlsComplaints _complaints = new(options.Logger);

    /// <summary>Null for a node without TLS.</summary>
    public static HttpsConnections? For(TransportOptions options) => options.Tls is { } tls ? new(tls, options) : null;

    /// <summary>Fails a request whose connection lacks a good certificate. Probes have none, and are let through.</summary>
    public static void RefuseUntrusted(HttpContext context, string[] path)
    {
        if (context.Features.Get<Secured>() is { Objection: { } objection } && path is not ["healthz" or "readyz"])
        {
            context.Response.Headers.Connection = "close";
            throw new Problem(StatusCodes.Status403Forbidden, "tls_failed", $"The node refused this client: {objection}.");
        }
    }

    public async Task ServeAsync(ConnectionContext connection, ConnectionDelegate http)
    {
        var (plain, remote) = (connection.Transport, $"{connection.RemoteEndPoint}");
        using var session = new TlsSession(tls, new DuplexStream(plain), remote, reason => connection.Abort(new(reason)));
        if (!await ShakeHandsAsync(plain, session))
        {
            return;
        }

        var objection = session.VerifyClient();
        if (objection is not null && session.HasPresented)
        {
            _complaints.Add(remote, objection);
        }

        var secured = new Secured(session, objection);
        connection.Features.Set(secured);
        connection.Features.Set<ITlsConnectionFeature>(secured);
        connection.Features.Set(new Caller(remote, IsTls: true, session.Certificate));
        connection.Transport = secured;
        try
        {
            await http(connection);
        }
        finally
        {
            connection.Transport = plain;
            await secured.CloseAsync();
        }
    }

    private static async Task<bool> IsTlsAsync(PipeReader input, CancellationToken token)
    {
        var first = await input.ReadAtLeastAsync(TlsRecord.TellingBytes, token);
        var isTls = TlsRecord.Begins(first.Buffer.Slice(0, Math.Min(first.Buffer.Length, TlsRecord.TellingBytes)).ToArray());
        input.AdvanceTo(first.Buffer.Start);
        return isTls ?? throw new EndOfStreamException();
    }

    private async Task<bool> ShakeHandsAsync(IDuplexPipe plain, TlsSession session)
    {
        using var limit = new CancellationTokenSource(options.ConnectTimeout);
        try
        {
            if (await IsTlsAsync(plain.Input, limit.Token))
            {
                await session.AnswerAsync(asksForCertificate: tls.VerifiesClients, limit.Token);
                return true;
            }

            _complaints.Add(session.Remote, "it sent plain HTTP, and this node uses HTTPS");
            await plain.Output.WriteAsync(PlainAnswer, limit.Token);
        }
        catch (TlsException error)
        {
            _complaints.Add(session.Remote, error.Message);
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // It hung up, or took too long.
        }

        return false;
    }

    /// <summary>The decrypted connection. As a feature, it makes Kestrel call the scheme https.</summary>
    private sealed class Secured(TlsSession session, string? objection) : IDuplexPipe, ITlsConnectionFeature
    {
        public string? Objection => objection;

        public PipeReader Input { get; } = PipeReader.Create(session.Stream, new(leaveOpen: true, useZeroByteReads: true));

        public PipeWriter Output { get; } = PipeWriter.Create(session.Stream, new(leaveOpen: true));

        public X509Certificate2? ClientCertificate { get; set; } = session.Certificate;

        public Task<X509Certificate2?> GetClientCertificateAsync(CancellationToken cancellationToken) =>
            Task.FromResult(ClientCertificate);

        public async Task CloseAsync()
        {
            try
            {
                await Input.CompleteAsync();
                await Output.CompleteAsync();
            }
            catch (Exception error) when (error is IOException or OperationCanceledException)
            {
                // Nobody is left to read the rest.
            }
        }
    }
}
