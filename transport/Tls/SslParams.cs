namespace ClusterDb;

/// <summary>
/// The TLS settings of a node or a client. The names follow eXtremeDB's <c>ssl_params</c>. The files are watched, and a
/// change takes effect within about a second.
/// </summary>
public sealed record SslParams
{
    /// <summary>A PEM file with this side's certificate, followed by any intermediate CAs. A node needs one.</summary>
    public string? CertFilePem { get; init; }

    /// <summary>
    /// A PEM file with the certificate's private key, unencrypted, if that is not in <see cref="CertFilePem"/>.
    /// </summary>
    public string? PkeyFilePem { get; init; }

    /// <summary>
    /// A PEM file with the CAs to trust, one or several. A node needs one. A client without one trusts the system's CAs.
    /// </summary>
    public string? CaFilePem { get; init; }

    /// <summary>
    /// The cipher suites to allow, by their OpenSSL or IANA names, separated by colons. Unless set, those of TLS 1.3, and
    /// those of TLS 1.2 that have ECDHE with AES-GCM or ChaCha20.
    /// </summary>
    public string? CipherList { get; init; }

    /// <summary>
    /// What a node asks of its clients' certificates, or a client of a node's: <see cref="SslVerifyModes.Peer"/> unless set.
    /// Nodes always verify each other.
    /// </summary>
    public SslVerifyModes VerifyMode { get; init; } = SslVerifyModes.Peer;

    /// <summary>The most intermediate CAs between the other side's certificate and a trusted CA: 8 unless set.</summary>
    public int VerifyDepth { get; init; } = 8;

    /// <summary>The most bytes of certificates that the other side may present: 100 KiB unless set.</summary>
    public int MaxCertList { get; init; } = 100 << 10;
}

/// <summary>The bits of <see cref="SslParams.VerifyMode"/>.</summary>
[Flags]
public enum SslVerifyModes
{
    /// <summary>A node ignores its clients' certificates. A client believes any server, so that anyone can pose as one.</summary>
    None = 0,

    /// <summary>A certificate that the other side presents must be valid.</summary>
    Peer = 1,

    /// <summary>The other side must present a certificate, and that must be valid.</summary>
    RequireCertificate = 2,
}
