using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Certs;

/// <summary>A certificate's file, and its private key's.</summary>
internal sealed record PemPair(string Certificate, string Key)
{
    /// <summary>What makes a command present this pair, and trust that CA.</summary>
    public string[] Flags(PemPair authority) => ["--tls-ca", authority.Certificate, "--tls-cert", Certificate, "--tls-key", Key];
}

/// <summary>A folder with one CA and what that has issued. Keys are ECDSA P-256, and no file is ever replaced.</summary>
internal sealed class CertificateFolder(string root)
{
    public const int MaxNameChars = 64;

    // A machine whose clock is a little behind must not find a new certificate not yet valid.
    private static readonly TimeSpan Backdating = TimeSpan.FromHours(1);

    public PemPair Authority => Pair("ca");

    public PemPair Pair(string name) => new(Path.Combine(root, $"{name}.crt"), Path.Combine(root, $"{name}.key"));

    /// <summary>Returns when it expires, as the other two do.</summary>
    public DateTimeOffset CreateAuthority(int days)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);

        // The old CA and the new of a rotation should be easy to tell apart in a message.
        var request = Request(key, "CA", $"ClusterDb CA {RandomNumberGenerator.GetHexString(8, lowercase: true)}");
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, true, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        var now = DateTimeOffset.UtcNow;
        using var certificate = request.CreateSelfSigned(now - Backdating, now.AddDays(days));
        return Save(Authority, certificate, key);
    }

    public DateTimeOffset IssueNode(string name, IEnumerable<string> hosts, int days)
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

        // The space keeps the common name from ever being a user's.
        var commonName = string.Concat($"node {name}".Take(MaxNameChars));
        return Issue(
            Pair(name), "nodes", commonName, days, [CertificateFacts.ServerAuth, CertificateFacts.ClientAuth], names.Build());
    }

    public DateTimeOffset IssueClient(string user, int days) =>
        Issue(Pair(user), "clients", user, days, [CertificateFacts.ClientAuth]);

    private static CertificateRequest Request(ECDsa key, string unit, string commonName)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(commonName);
        subject.AddOrganizationalUnitName(unit);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request;
    }

    private static void Create(string path, string pem, UnixFileMode mode, List<string> created)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode;
        }

        using var file = new FileStream(path, options);
        created.Add(path);
        file.Write(Encoding.ASCII.GetBytes(pem + '\n'));
        file.Flush(flushToDisk: true);
    }

    private DateTimeOffset Issue(
        PemPair files, string unit, string commonName, int days, string[] uses, X509Extension? names = null)
    {
        using var issuer = LoadAuthority();
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = Request(key, unit, commonName);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([.. uses.Select(use => new Oid(use))], critical: false));
        var hasKeyId = issuer.Extensions.OfType<X509SubjectKeyIdentifierExtension>().Any();
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(issuer, hasKeyId, !hasKeyId));
        if (names is not null)
        {
            request.CertificateExtensions.Add(names);
        }

        using var ecdsa = issuer.GetECDsaPrivateKey();
        using var rsa = issuer.GetRSAPrivateKey();
        var signer = ecdsa is not null ? X509SignatureGenerator.CreateForECDsa(ecdsa)
            : rsa is not null ? X509SignatureGenerator.CreateForRSA(rsa, RSASignaturePadding.Pkcs1)
            : throw new CommandException($"The key in {Authority.Key} is neither ECDSA nor RSA.");
        var now = DateTimeOffset.UtcNow;
        var until = new[] { now.AddDays(days), issuer.NotAfter }.Min();
        using var certificate = request.Create(
            issuer.SubjectName, signer, now - Backdating, until, RandomNumberGenerator.GetBytes(16));
        return Save(files, certificate, key);
    }

    private X509Certificate2 LoadAuthority()
    {
        if (!File.Exists(Authority.Certificate))
        {
            throw new CommandException(
                $"There is no CA in {root}. Make one with 'clusterdb certs ca', or give its folder with --dir.");
        }

        try
        {
            var file = new PemFile("the CA", Authority.Certificate);
            var first = file.Certificates()[0];
            var objection = first.Extensions.OfType<X509BasicConstraintsExtension>().Any(limits => limits.CertificateAuthority)
                ? first.DateObjection(DateTime.UtcNow, "CA certificate")
                : $"{Authority.Certificate} is not the certificate of a CA";
            return objection is null
                ? OwnCertificate.WithKey(file, new("the CA's key", Authority.Key))
                : throw new TlsException(objection);
        }
        catch (TlsException error)
        {
            throw new CommandException($"Cannot issue a certificate: {error.Message}.");
        }
    }

    private DateTimeOffset Save(PemPair files, X509Certificate2 certificate, ECDsa key)
    {
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        if (Array.Find([files.Certificate, files.Key], Path.Exists) is { } taken)
        {
            throw new CommandException(
                $"{taken} exists already, and is never overwritten. Move it away, or choose another name or --dir.");
        }

        Directory.CreateDirectory(root);
        List<string> created = [];
        try
        {
            Create(files.Key, key.ExportPkcs8PrivateKeyPem(), Private, created);
            Create(files.Certificate, certificate.ExportCertificatePem(),
                Private | UnixFileMode.GroupRead | UnixFileMode.OtherRead, created);
            return certificate.NotAfter;
        }
        catch
        {
            created.ForEach(File.Delete);
            throw;
        }
    }
}
