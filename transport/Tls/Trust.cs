using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Tls;

/// <summary>What came of verifying a chain.</summary>
/// <param name="Objection">A clause that says what is wrong; null if nothing is.</param>
/// <param name="Until">When the first certificate of a good chain expires.</param>
internal readonly record struct Verdict(string? Objection, DateTime Until = default);

/// <summary>One set of trusted CAs, and the limits on chains that lead to them. It never uses the network.</summary>
/// <param name="authorities">Null for the system's.</param>
/// <param name="settings">The limits.</param>
internal sealed class Trust(X509Certificate2Collection? authorities, SslParams settings)
{
    private const X509ChainStatusFlags Unrooted = X509ChainStatusFlags.PartialChain | X509ChainStatusFlags.UntrustedRoot;

    /// <summary>A policy that downloads no issuer and looks up no revocation.</summary>
    public static X509ChainPolicy OfflinePolicy(X509ChainTrustMode mode) =>
        new() { TrustMode = mode, DisableCertificateDownloads = true, RevocationMode = X509RevocationMode.NoCheck };

    /// <param name="presented">A certificate, and then whatever came with it.</param>
    /// <param name="use">What it is presented as.</param>
    /// <param name="utcNow">The time at which it must be valid.</param>
    public Verdict Verify(X509Certificate2[] presented, CertificateUse use, DateTime utcNow)
    {
        if (presented.Sum(each => each.RawDataMemory.Length) is var bytes && bytes > settings.MaxCertList)
        {
            return new(
                $"the chain of the certificate {presented[0].Title()} has {bytes} bytes, "
                + $"and 'max_cert_list' is {settings.MaxCertList}");
        }

        try
        {
            var verdict = Follow(presented, use, utcNow, authorities);

            // During a rotation two CAs may share a name, and without key identifiers the wrong one may have been tried.
            var namesakes = (authorities ?? []).GroupBy(each => each.Subject)
                .Where(group => group.Count() > 1).SelectMany(group => group);
            return verdict.Objection is null ? verdict : namesakes
                .Select(one => Follow(presented, use, utcNow, [one]))
                .FirstOrDefault(other => other.Objection is null, verdict);
        }
        catch (CryptographicException error)
        {
            return new($"the certificate cannot be verified: {error.Message.TrimEnd('.')}");
        }
    }

    private Verdict Follow(X509Certificate2[] presented, CertificateUse use, DateTime utcNow, X509Certificate2Collection? anchors)
    {
        using var chain = new X509Chain();
        var policy = chain.ChainPolicy = OfflinePolicy(
            anchors is null ? X509ChainTrustMode.System : X509ChainTrustMode.CustomRootTrust);
        policy.CustomTrustStore.AddRange(anchors ?? []);
        policy.ExtraStore.AddRange(presented[1..]);
        policy.ApplicationPolicy.Add(
            new Oid(use == CertificateUse.Node ? CertificateFacts.ServerAuth : CertificateFacts.ClientAuth));
        (policy.VerificationTime, policy.VerificationTimeIgnored) = (utcNow, false);
        var isValid = chain.Build(presented[0]);
        var elements = chain.ChainElements.ToList();
        try
        {
            // An intermediate CA in the file is trusted as it stands, though the system knows only roots.
            var length = anchors is null
                ? (chain.ChainStatus.Any(status => (status.Status & Unrooted) != 0) ? 0 : elements.Count)
                : 1 + elements.FindIndex(element => anchors.Any(
                    anchor => anchor.RawDataMemory.Span.SequenceEqual(element.Certificate.RawDataMemory.Span)));
            var path = elements[..length];
            var faults = path.SelectMany(element => element.ChainElementStatus)
                .Aggregate(X509ChainStatusFlags.NoError, (all, status) => all | status.Status) & ~Unrooted;
            var isExplained = isValid || chain.ChainStatus.Length > 0;
            return Judge(presented[0], isExplained ? [.. path.Select(element => element.Certificate)] : [], faults, use, utcNow);
        }
        finally
        {
            elements.ForEach(element => element.Certificate.Dispose());
        }
    }

    private Verdict Judge(
        X509Certificate2 leaf, X509Certificate2[] path, X509ChainStatusFlags faults, CertificateUse use, DateTime utcNow)
    {
        if (path.Length == 0 || faults.HasFlag(X509ChainStatusFlags.NotSignatureValid))
        {
            return new($"the certificate {leaf.Title()} is untrusted: its issuer '{CertificateFacts.Printable(leaf.Issuer)}' "
                + "does not lead to a trusted CA");
        }

        var (title, depth) = (leaf.Title(), path.Length - 2);
        var objection = leaf.DateObjection(utcNow)
            ?? path.Skip(1).Select(ca => ca.DateObjection(utcNow, "CA certificate")).FirstOrDefault(text => text is not null)
            ?? leaf.UseObjection(use)
            ?? (faults == default ? null : $"the certificate {title} is untrusted: its chain is faulty ({faults})")
            ?? (depth <= settings.VerifyDepth ? null
                : $"the certificate {title} has {depth} intermediate CAs, and 'verify_depth' is {settings.VerifyDepth}");
        return new(objection, path.Min(each => each.NotAfter.ToUniversalTime()));
    }
}
