using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Tls;

/// <summary>This side's certificate with its key, and the intermediate CAs that go with it.</summary>
internal sealed record OwnCertificate(X509Certificate2[] Chain, SslStreamCertificateContext Context)
{
    public X509Certificate2 Leaf => Chain[0];

    /// <exception cref="TlsException">A file is unusable, or the two do not belong together.</exception>
    public static OwnCertificate Load(PemFile certificateFile, PemFile keyFile)
    {
        var chain = certificateFile.Certificates();

        // Offline, it neither fetches missing issuers nor asks an OCSP responder for an answer to staple.
        return new(
            [.. chain], SslStreamCertificateContext.Create(WithKey(certificateFile, keyFile), [.. chain.Skip(1)], offline: true));
    }

    /// <summary>The first certificate of a file, with its private key.</summary>
    /// <exception cref="TlsException">The key is unusable, or is another certificate's.</exception>
    public static X509Certificate2 WithKey(PemFile certificateFile, PemFile keyFile)
    {
        if (!keyFile.Text.Contains("PRIVATE KEY-----", StringComparison.Ordinal))
        {
            throw new TlsException($"{keyFile.Title} holds no private key in PEM form");
        }

        try
        {
            var pair = X509Certificate2.CreateFromPem(certificateFile.Text, keyFile.Text);

            // Windows' TLS cannot use a key that exists only in this process's memory.
            return OperatingSystem.IsWindows()
                ? X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), null)
                : pair;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new TlsException(
                keyFile.Text.Contains("ENCRYPTED", StringComparison.Ordinal)
                    ? $"the key in {keyFile.Title} is protected by a password, which is not supported"
                    : $"{keyFile.Title} does not hold the RSA or ECDSA key of the certificate in {certificateFile.Title}",
                error);
        }
    }
}
