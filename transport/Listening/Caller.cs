using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Listening;

/// <summary>What is known for certain of the other end of a served connection, before it has said anything.</summary>
/// <param name="Remote">Its address, for the log.</param>
/// <param name="IsTls">Whether the connection is encrypted.</param>
/// <param name="Certificate">
/// Its certificate, only if that was verified. The connection closes once it no longer would be.
/// </param>
internal sealed record Caller(string Remote, bool IsTls = false, X509Certificate2? Certificate = null)
{
    /// <summary>The common name in the subject of the verified certificate.</summary>
    public string? CommonName => Certificate?.SubjectName.EnumerateRelativeDistinguishedNames()
        .FirstOrDefault(part => !part.HasMultipleElements && part.GetSingleElementType().Value == "2.5.4.3")
        ?.GetSingleElementValue();
}
