using System.Globalization;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Tls;

/// <summary>What a certificate is presented as.</summary>
internal enum CertificateUse
{
    /// <summary>Of a node, whether it answers a connection or makes one to a peer.</summary>
    Node,
    Client,
}

/// <summary>Checks of one certificate by itself. Each returns an objection as a clause, or null.</summary>
internal static class CertificateFacts
{
    public const string ServerAuth = "1.3.6.1.5.5.7.3.1";
    public const string ClientAuth = "1.3.6.1.5.5.7.3.2";

    private const int MaxQuotedChars = 400;

    public static string Title(this X509Certificate2 certificate) =>
        $"'{Printable(certificate.Subject.Length > 0 ? certificate.Subject : Names(certificate))}'";

    /// <summary>Text from the other side, made fit for one line of a log or a terminal.</summary>
    public static string Printable(string text, int maxChars = MaxQuotedChars) =>
        string.Concat(text.Take(maxChars).Select(letter => char.IsControl(letter) ? '?' : letter))
        + (text.Length > maxChars ? "..." : "");

    public static string Moment(DateTime time) =>
        time.ToUniversalTime().ToString("yyyy-MM-dd HH:mm:ss 'UTC'", CultureInfo.InvariantCulture);

    public static string? DateObjection(this X509Certificate2 certificate, DateTime utcNow, string kind = "certificate") =>
        utcNow > certificate.NotAfter.ToUniversalTime()
            ? $"the {kind} {certificate.Title()} expired on {Moment(certificate.NotAfter)}"
        : utcNow < certificate.NotBefore.ToUniversalTime()
            ? $"the {kind} {certificate.Title()} is not yet valid: it starts on {Moment(certificate.NotBefore)}"
        : null;

    /// <summary>
    /// X.509 lets a certificate that lists no usage serve for all, and CAs issue such to clients. So only one that lists
    /// server authentication is a node's.
    /// </summary>
    public static string? UseObjection(this X509Certificate2 certificate, CertificateUse use)
    {
        var listed = certificate.Extensions.OfType<X509EnhancedKeyUsageExtension>().FirstOrDefault()?.EnhancedKeyUsages;
        return use switch
        {
            CertificateUse.Node when listed?[ServerAuth] is null =>
                $"the certificate {certificate.Title()} is not a node's: its extended key usage does not list serverAuth",
            CertificateUse.Client when listed is not null && listed[ClientAuth] is null =>
                $"the certificate {certificate.Title()} is not a client's: its extended key usage does not list clientAuth",
            _ => null,
        };
    }

    /// <summary>Only alternative names count: the common name is a user's, and must not pass for a host's.</summary>
    public static string? NameObjection(this X509Certificate2 certificate, NetworkAddress address)
    {
        var host = HostOf(address);
        try
        {
            if (certificate.MatchesHostname(host, allowWildcards: true, allowCommonName: false))
            {
                return null;
            }
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            // A name that cannot be read matches nothing.
        }

        return $"the certificate {certificate.Title()} has the wrong name: it is for {Printable(Names(certificate))}, "
            + $"not for {host}";
    }

    /// <summary>The name that a certificate needs for an address.</summary>
    public static string HostOf(NetworkAddress address) => address.IsUnix ? "localhost" : address.Host.Split('%')[0];

    private static string Names(X509Certificate2 certificate)
    {
        try
        {
            var names = certificate.Extensions.OfType<X509SubjectAlternativeNameExtension>()
                .SelectMany(list => list.EnumerateDnsNames().Concat(list.EnumerateIPAddresses().Select(ip => $"{ip}")));
            return string.Join(", ", names.DefaultIfEmpty("no host (it has no subject alternative name)"));
        }
        catch (CryptographicException)
        {
            return "names that cannot be read";
        }
    }
}
