using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.TestSupport;

/// <summary>A certificate with any intermediate CAs, and its key, as PEM text.</summary>
public sealed record TestCertificate(string Pem, string KeyPem);

/// <summary>A CA that issues whatever a test asks for, sensible or not. It adds no key identifiers.</summary>
public sealed class TestAuthority
{
    public const string ServerAuth = "1.3.6.1.5.5.7.3.1";
    public const string ClientAuth = "1.3.6.1.5.5.7.3.2";

    private readonly ECDsa _key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private readonly X500DistinguishedName _subject;
    private readonly string _chain;

    /// <summary>A root, or with a parent an intermediate. One that is no CA signs all the same.</summary>
    public TestAuthority(string name = "Test CA", TestAuthority? parent = null, bool isCa = true, int toDay = 100)
    {
        _subject = new($"CN={name}");
        var request = new CertificateRequest(_subject, _key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isCa, false, 0, critical: true));
        Pem = (parent ?? this).Sign(request, -100, toDay);
        _chain = parent is null ? "" : Pem + parent._chain;
    }

    public string Pem { get; }

    public TestCertificate Node(params string[] hosts) =>
        Issue("node", [ServerAuth, ClientAuth], hosts.Length > 0 ? hosts : ["127.0.0.1"]);

    public TestCertificate Client(string user = "ann") => Issue(user, [ClientAuth], []);

    /// <summary>Valid between two days, counted from today.</summary>
    public TestCertificate Issue(
        string name, string[] uses, string[] hosts, int fromDay = -1, int toDay = 10,
        X509Extension[]? more = null, bool rsa = false)
    {
        using AsymmetricAlgorithm key = rsa ? RSA.Create(2048) : ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(
            new X500DistinguishedName($"CN={name}"), new PublicKey(key), HashAlgorithmName.SHA256);
        Array.ForEach(more ?? [], request.CertificateExtensions.Add);
        if (uses.Length > 0)
        {
            request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([.. uses.Select(use => new Oid(use))], false));
        }

        if (hosts.Length > 0)
        {
            request.CertificateExtensions.Add(Names(hosts));
        }

        return new(Sign(request, fromDay, toDay) + _chain, key.ExportPkcs8PrivateKeyPem());
    }

    private static X509Extension Names(string[] hosts)
    {
        var names = new SubjectAlternativeNameBuilder();
        foreach (var host in hosts)
        {
            if (IPAddress.TryParse(host, out var ip))
            {
                names.AddIpAddress(ip);
            }
            else
            {
                names.AddDnsName(host);
            }
        }

        return names.Build();
    }

    private string Sign(CertificateRequest request, int fromDay, int toDay)
    {
        var (now, signer) = (DateTimeOffset.UtcNow, X509SignatureGenerator.CreateForECDsa(_key));
        using var signed = request.Create(
            _subject, signer, now.AddDays(fromDay), now.AddDays(toDay), RandomNumberGenerator.GetBytes(8));
        return signed.ExportCertificatePem() + '\n';
    }
}
