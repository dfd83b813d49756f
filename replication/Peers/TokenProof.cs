using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>
/// Shows that the sender of a greeting holds an admin token, without giving it away: an HMAC under the token's hash. It covers
/// the caller's certificate, whose key TLS has proved, so it is of no use to whoever receives it. A welcome has a proof only if
/// the hello had one, so nobody else can obtain one to show to that caller.
/// </summary>
/// <param name="IsWelcome">Keeps a hello's proof from being sent back.</param>
/// <param name="Caller">The certificate of the side that dialled. Null without TLS, where a proof can be copied.</param>
internal readonly record struct TokenProof(bool IsWelcome, X509Certificate2? Caller)
{
    public byte[] Make(byte[] key, Greeting sender)
    {
        var certificate = Caller?.GetCertHashString(HashAlgorithmName.SHA256);
        var claim = FormattableString.Invariant(
            $"ClusterDb peer {(IsWelcome ? "welcome" : "hello")} {certificate} {sender.NodeId} {sender.Incarnation}");
        return HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(claim));
    }

    /// <summary>The key that one of the greeting's proofs was made with; null if there is none.</summary>
    public byte[]? FindKey(IEnumerable<byte[]> keys, Greeting sender)
    {
        foreach (var key in keys)
        {
            var expected = Make(key, sender);
            if (sender.Details?.Proofs.Any(proof => CryptographicOperations.FixedTimeEquals(proof.Span, expected)) == true)
            {
                return key;
            }
        }

        return null;
    }
}
