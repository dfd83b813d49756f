using System.Net.Security;
using static System.Net.Security.TlsCipherSuite;

namespace ClusterDb.Transport.Tls;

/// <summary>Reads <c>cipher_list</c>. Only suites with forward secrecy and authenticated encryption can be chosen.</summary>
internal static class CipherList
{
    private static readonly Suite[] Suites =
    [
        new(TLS_AES_128_GCM_SHA256, "TLS_AES_128_GCM_SHA256", "TLSv1.3 AES AESGCM AES128"),
        new(TLS_AES_256_GCM_SHA384, "TLS_AES_256_GCM_SHA384", "TLSv1.3 AES AESGCM AES256"),
        new(TLS_CHACHA20_POLY1305_SHA256, "TLS_CHACHA20_POLY1305_SHA256", "TLSv1.3 CHACHA20"),
        new(TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, "ECDHE-ECDSA-AES128-GCM-SHA256", "TLSv1.2 ECDSA AES AESGCM AES128"),
        new(TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256, "ECDHE-RSA-AES128-GCM-SHA256", "TLSv1.2 aRSA AES AESGCM AES128"),
        new(TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, "ECDHE-ECDSA-AES256-GCM-SHA384", "TLSv1.2 ECDSA AES AESGCM AES256"),
        new(TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384, "ECDHE-RSA-AES256-GCM-SHA384", "TLSv1.2 aRSA AES AESGCM AES256"),
        new(TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, "ECDHE-ECDSA-CHACHA20-POLY1305", "TLSv1.2 ECDSA CHACHA20"),
        new(TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256, "ECDHE-RSA-CHACHA20-POLY1305", "TLSv1.2 aRSA CHACHA20"),
    ];

    private static readonly string[] Everything = ["ALL", "DEFAULT", "HIGH", "ECDHE", "EECDH"];

    // Lists written for OpenSSL often exclude these. They are never offered, so there is nothing to do.
    private static readonly string[] NeverOffered =
    [
        "aNULL", "eNULL", "NULL", "ADH", "EXP", "EXPORT", "LOW", "MEDIUM", "DES", "3DES", "RC4", "MD5", "SHA1", "PSK", "SRP",
        "DSS", "kRSA", "CAMELLIA", "SSLv3",
    ];

    /// <summary>Null where the system alone chooses.</summary>
    /// <exception cref="TlsException">The list has an unknown name, or leaves no suite.</exception>
    public static CipherSuitesPolicy? Policy(string? list)
    {
        if (OperatingSystem.IsWindows())
        {
            return list is null ? null : throw new TlsException("'cipher_list' cannot be set on Windows");
        }

        return new CipherSuitesPolicy(Parse(list ?? "DEFAULT"));
    }

    private static List<TlsCipherSuite> Parse(string list)
    {
        List<TlsCipherSuite> allowed = [], excluded = [];
        foreach (var word in list.Split([':', ',', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            var (into, name) = word[0] is '!' or '-' ? (excluded, word[1..]) : (allowed, word);
            var meant = Array.FindAll(Suites, suite => name.Split('+').All(suite.IsCalled));
            if (meant.Length == 0 && !(into == excluded && NeverOffered.Contains(name, StringComparer.OrdinalIgnoreCase)))
            {
                throw new TlsException(
                    $"'cipher_list' has '{word}', which is none of {string.Join(", ", Suites.Select(suite => suite.Name))}");
            }

            into.AddRange(meant.Select(suite => suite.Id));
        }

        return allowed.Except(excluded).ToList() is [_, ..] left ? left : throw new TlsException("'cipher_list' allows no suite");
    }

    private sealed record Suite(TlsCipherSuite Id, string Name, string Families)
    {
        public bool IsCalled(string word) =>
            Families.Split(' ').Concat(Everything).Append(Name).Append($"{Id}").Contains(word, StringComparer.OrdinalIgnoreCase);
    }
}
