namespace ClusterDb;

/// <summary>The TLS settings of a node or a client. The names follow eXtremeDB's <c>ssl_params</c>.</summary>
public sealed record SslParams
{
    /// <summary>A PEM file with this side's certificate, followed by any intermediate CAs. A node needs one.</summary>
    public string? CertFilePem { get; init; }

    /// <summary>A PEM file with the certificate's private key, if that is not in <see cref="CertFilePem"/>.</summary>
    public string? PkeyFilePem { get; init; }

    /// <summary>A PEM file with the CAs to trust, one or several. A node needs one.</summary>
    public string? CaFilePem { get; init; }
}
