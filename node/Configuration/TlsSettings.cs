using static ClusterDb.Http.Text.Quantities;

namespace ClusterDb.Node.Configuration;

/// <summary>The members of <c>ssl_params</c>. Any one of them turns TLS on, for <c>serve</c> and for client commands.</summary>
internal static class TlsSettings
{
    private const string Section = "nwparams.ssl_params";

    private static readonly Syntax<SslVerifyModes> ModeName = Words.OneOf(
        ("none", SslVerifyModes.None),
        ("peer", SslVerifyModes.Peer),
        ("require", SslVerifyModes.Peer | SslVerifyModes.RequireCertificate));

    private static readonly Syntax<SslVerifyModes> Mode = ModeName with
    {
        Read = given => given.Text is [>= '0' and <= '9', ..] ? (SslVerifyModes)Count.Read(given) : ModeName.Read(given),
        Write = mode => ModeName.Write(mode == SslVerifyModes.RequireCertificate ? mode | SslVerifyModes.Peer : mode),
    };

    public static IReadOnlyList<Setting> All { get; } =
    [
        Of("tls-ca", "ca_file_pem", Words.File, "A PEM file with the CAs to trust. Any --tls option turns TLS on.",
            p => p.CaFilePem, (p, v) => p with { CaFilePem = v }),
        Of("tls-cert", "cert_file_pem", Words.File, "A PEM file with this side's certificate, and any intermediate CAs.",
            p => p.CertFilePem, (p, v) => p with { CertFilePem = v }),
        Of("tls-key", "pkey_file_pem", Words.File, "A PEM file with that certificate's private key.",
            p => p.PkeyFilePem, (p, v) => p with { PkeyFilePem = v }),
        Of("tls-cipher-list", "cipher_list", Words.Text("SUITE:...", "names of cipher suites, separated by colons"),
            "The cipher suites to allow.", p => p.CipherList, (p, v) => p with { CipherList = v }),
        Of("tls-verify-mode", "verify_mode", Mode,
            "Ignore the other side's certificate (0), verify it (1), or also require one (3). Nodes always verify each other.",
            p => p.VerifyMode, (p, v) => p with { VerifyMode = v }),
        Of("tls-verify-depth", "verify_depth", Count,
            "The most intermediate CAs in the other side's chain.", p => p.VerifyDepth, (p, v) => p with { VerifyDepth = v }),
        Of("tls-max-cert-list", "max_cert_list", SmallSize,
            "The most bytes in the other side's chain.", p => p.MaxCertList, (p, v) => p with { MaxCertList = v }),
    ];

    /// <summary>
    /// The section itself. Even an empty one asks for TLS, so that the node never runs unencrypted in its place.
    /// </summary>
    public static Setting Whole { get; } = new("ssl-params", Section, Help: null, (settings, given) =>
        given.Json.ValueKind == System.Text.Json.JsonValueKind.Object
            ? settings.With(settings.Ssl() ?? new())
            : throw given.Refuse("a JSON object in the file of --config; otherwise use --tls-cert, --tls-key and --tls-ca"));

    /// <summary>Lays one value over a client's TLS settings.</summary>
    public static SslParams LayOver(this Setting setting, SslParams? ssl, Given given) =>
        setting.Apply(new ServeSettings().With(ssl), given).Ssl()!;

    private static SslParams? Ssl(this ServeSettings settings) => settings.Cluster.NwParams.SslParams;

    private static ServeSettings With(this ServeSettings settings, SslParams? ssl) =>
        settings with { Cluster = settings.Cluster with { NwParams = settings.Cluster.NwParams with { SslParams = ssl } } };

    private static Setting Of<T>(
        string name, string key, Syntax<T> syntax, string help, Func<SslParams, T> get, Func<SslParams, T, SslParams> set) =>
        Setting.Of(
            name, $"{Section}.{key}", syntax, help, s => get(s.Ssl() ?? new()), (s, v) => s.With(set(s.Ssl() ?? new(), v)));
}
