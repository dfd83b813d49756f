namespace ClusterDb.Client.Hosting;

/// <summary>The keys of a client's configuration, for <see cref="SectionBinder"/>.</summary>
internal static class ClientSections
{
    public static DatabaseOptions Options(SectionBinder section, DatabaseOptions defaults) => defaults with
    {
        Timeout = section.Read(defaults.Timeout),
        AttemptTimeout = section.Read(defaults.AttemptTimeout),
        ConnectTimeout = section.Read(defaults.ConnectTimeout),
        DiscoverNodes = section.Read(defaults.DiscoverNodes),
        PreferNearest = section.Read(defaults.PreferNearest),
        SslParams = section.Nested(defaults.SslParams, Ssl),
        Token = section.Read(defaults.Token),
        Insecure = section.Read(defaults.Insecure),
        LoggerFactory = section.Read(defaults.LoggerFactory),
    };

    public static SslParams Ssl(SectionBinder section, SslParams defaults) => defaults with
    {
        CertFilePem = section.Read(defaults.CertFilePem),
        PkeyFilePem = section.Read(defaults.PkeyFilePem),
        CaFilePem = section.Read(defaults.CaFilePem),
        CipherList = section.Read(defaults.CipherList),
        VerifyMode = section.Read(defaults.VerifyMode),
        VerifyDepth = section.Read(defaults.VerifyDepth),
        MaxCertList = section.Read(defaults.MaxCertList),
    };
}
