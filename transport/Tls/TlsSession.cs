using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Tls;

/// <summary>
/// One encrypted connection. The handshake proves only that the other side holds the key of what it presented. That is
/// judged afterwards, before anything else is sent or heeded, so that a refusal can be explained to the other side in words.
/// </summary>
/// <remarks>
/// Sessions are never resumed or renegotiated, so every connection presents its whole chain exactly once.
/// </remarks>
[SuppressMessage("Security", "CA5359", Justification = "The callback only collects. The Verify methods judge.")]
internal sealed class TlsSession(TlsContext context, Stream transport, string remote, Action<string> abort) : IDisposable
{
    private X509Certificate2[] _presented = [];
    private volatile Acceptance? _accepted;
    private volatile bool _isDisposed;

    public SslStream Stream { get; } = new(transport);

    public string Remote => remote;

    public bool HasPresented => _presented.Length > 0;

    /// <summary>The other side's certificate, once it has been verified.</summary>
    public X509Certificate2? Certificate => _accepted is null ? null : _presented[0];

    /// <exception cref="TlsException">The two sides could not agree.</exception>
    public Task AnswerAsync(bool asksForCertificate, CancellationToken token) => ShakeHandsAsync(Stream.AuthenticateAsServerAsync(
        new SslServerAuthenticationOptions
        {
            ServerCertificateContext = context.Credentials.Own!.Context,
            ClientCertificateRequired = asksForCertificate,
            CipherSuitesPolicy = context.Ciphers,
            CertificateChainPolicy = Trust.OfflinePolicy(X509ChainTrustMode.CustomRootTrust),
            RemoteCertificateValidationCallback = Collect,
            AllowTlsResume = false,
            AllowRenegotiation = false,
        },
        token));

    /// <exception cref="TlsException">The two sides could not agree.</exception>
    public Task CallAsync(NetworkAddress address, CancellationToken token) => ShakeHandsAsync(Stream.AuthenticateAsClientAsync(
        new SslClientAuthenticationOptions
        {
            TargetHost = CertificateFacts.HostOf(address),
            ClientCertificateContext = context.Credentials.Own?.Context,
            CipherSuitesPolicy = context.Ciphers,
            CertificateChainPolicy = Trust.OfflinePolicy(X509ChainTrustMode.CustomRootTrust),
            RemoteCertificateValidationCallback = Collect,
            AllowTlsResume = false,
            AllowRenegotiation = false,
        },
        token));

    /// <summary>Why whoever answered is not the node at that address; null if it is.</summary>
    public string? VerifyServer(NetworkAddress address) =>
        context.VerifiesServers ? VerifyNode() ?? _presented[0].NameObjection(address) : null;

    /// <summary>Why the other side is no node; null if it is one. Which one, the caller must check by name.</summary>
    public string? VerifyNode() =>
        _presented.Length == 0 ? "a node must present a certificate, and none came" : Verify(CertificateUse.Node);

    /// <summary>Why <c>verify_mode</c> keeps this client out; null if it does not.</summary>
    public string? VerifyClient() =>
        _presented.Length > 0 && context.VerifiesClients ? Verify(CertificateUse.Client)
        : context.RequiresClientCertificate ? "a client certificate is required, and none came"
        : null;

    /// <summary>Why a certificate that was accepted no longer is; null while it is.</summary>
    public string? Recheck() =>
        _accepted is { } accepted && (accepted.By != context.Credentials.Trust || context.UtcNow > accepted.Until)
            ? Verify(accepted.Use)
            : null;

    public void Abort(string reason)
    {
        context.Forget(this);
        abort(reason);
    }

    public void Dispose()
    {
        _isDisposed = true;
        context.Forget(this);
        Stream.Dispose();
    }

    private async Task ShakeHandsAsync(Task handshake)
    {
        try
        {
            await handshake.ConfigureAwait(false);
            (transport as TlsExpectingStream)?.IsHandshakeOver = true;
        }
        catch (AuthenticationException error)
        {
            var detail = error.GetBaseException().Message.TrimEnd('.');
            throw new TlsException($"the TLS handshake failed ({detail}){Hint(detail)}", error);
        }
    }

    // OpenSSL ends some handshakes by itself, in words that help few.
    private static string Hint(string detail)
    {
        return Says("handshake failure", "no shared cipher", "protocol")
                ? "; the two sides need a TLS version and a suite of 'cipher_list' in common"
            : Says("EVP lib") ? "; the other side's certificate is untrusted, as its chain has a false signature"
            : "";

        bool Says(params string[] phrases) => phrases.Any(phrase => detail.Contains(phrase, StringComparison.Ordinal));
    }

    // The stream disposes its own copies when it pleases. What else the other side sent is in the extra store.
    private bool Collect(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        if (certificate is not null && _presented.Length == 0)
        {
            var leaf = certificate.GetRawCertData();
            var rest = (chain?.ChainPolicy.ExtraStore ?? []).Select(each => each.RawData).Where(raw => !raw.SequenceEqual(leaf));
            _presented = [.. rest.Prepend(leaf).Select(raw => X509CertificateLoader.LoadCertificate(raw))];
        }

        return true;
    }

    // Notes which CAs it went by, so that a change of them during this very call is noticed at the next refresh.
    private string? Verify(CertificateUse use)
    {
        var trust = context.Credentials.Trust;
        var verdict = trust.Verify(_presented, use, context.UtcNow);
        if (verdict.Objection is null)
        {
            _accepted = new(trust, use, verdict.Until);
            context.Watch(this);
            if (_isDisposed)
            {
                context.Forget(this);
            }
        }

        return verdict.Objection;
    }

    private sealed record Acceptance(Trust By, CertificateUse Use, DateTime Until);
}
