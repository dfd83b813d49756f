using System.Collections.Concurrent;
using System.Net.Security;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Transport.Tls;

/// <summary>
/// The TLS of one node or one client. While it is open it follows its files, and closes each connection whose certificate
/// would no longer be accepted.
/// </summary>
internal sealed class TlsContext : IDisposable
{
    private static readonly TimeSpan RefreshInterval = TimeSpan.FromMilliseconds(500);

    private readonly Lock _refreshing = new();
    private readonly ConcurrentDictionary<TlsSession, bool> _sessions = new();
    private readonly SslParams _settings;
    private readonly NetworkAddress? _node;
    private readonly ILogger _logger;
    private Credentials? _credentials;
    private Timer? _timer;

    /// <summary>Checks the settings, but reads no file yet.</summary>
    /// <param name="settings">The user's.</param>
    /// <param name="node">This node's address; null for a client.</param>
    /// <param name="logger">For changes of the files, and connections that are closed over them.</param>
    /// <exception cref="TlsException">A setting makes no sense.</exception>
    public TlsContext(SslParams settings, NetworkAddress? node, ILogger logger)
    {
        if (Nonsense(settings, isNode: node is not null) is { } nonsense)
        {
            throw new TlsException(nonsense);
        }

        // The files are read again and again, and the process may change its working folder meanwhile.
        _settings = settings with
        {
            CertFilePem = FullPath("cert_file_pem", settings.CertFilePem),
            PkeyFilePem = FullPath("pkey_file_pem", settings.PkeyFilePem),
            CaFilePem = FullPath("ca_file_pem", settings.CaFilePem),
        };
        (_node, _logger) = (node, logger);
        Ciphers = CipherList.Policy(settings.CipherList);
    }

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public CipherSuitesPolicy? Ciphers { get; }

    public Credentials Credentials => _credentials ?? throw new InvalidOperationException("TLS has not been opened.");

    /// <summary>Whether whoever answers a connection of this side's is verified. A node's peers always are.</summary>
    public bool VerifiesServers => _node is not null || VerifiesClients;

    public bool VerifiesClients => _settings.VerifyMode != SslVerifyModes.None;

    public bool RequiresClientCertificate => _settings.VerifyMode.HasFlag(SslVerifyModes.RequireCertificate);

    public DateTime UtcNow => Time.GetUtcNow().UtcDateTime;

    /// <summary>Reads the files, and follows them until disposal.</summary>
    /// <exception cref="TlsException">A file is unusable.</exception>
    public TlsContext Open()
    {
        _credentials = new Credentials(_settings, _node, _logger, UtcNow);
        if (!VerifiesServers)
        {
            _logger.TlsWarning("'verify_mode' is 0, so this client believes any server");
        }

        _timer = Detached.Timer(Tick, error => _logger.TlsFilesUnusable(error.Message));
        _timer.Change(RefreshInterval, Timeout.InfiniteTimeSpan);
        return this;
    }

    /// <summary>Looks at the files once, and then at every connection.</summary>
    public void Refresh()
    {
        lock (_refreshing)
        {
            Credentials.Refresh(UtcNow);
            foreach (var (session, _) in _sessions)
            {
                if (session.Recheck() is { } objection)
                {
                    _logger.TrustEnded(session.Remote, objection);
                    session.Abort(objection);
                }
            }
        }
    }

    public void Watch(TlsSession session) => _sessions[session] = true;

    public void Forget(TlsSession session) => _sessions.TryRemove(session, out _);

    public void Dispose() => _timer?.Dispose();

    private static string? Nonsense(SslParams settings, bool isNode) => settings switch
    {
        { CertFilePem: null } when isNode => "a node needs 'cert_file_pem' (--tls-cert)",
        { CaFilePem: null } when isNode => "a node needs 'ca_file_pem' (--tls-ca), to verify its peers",
        { CertFilePem: null, PkeyFilePem: not null } => "'pkey_file_pem' (--tls-key) needs 'cert_file_pem' (--tls-cert)",
        { VerifyMode: < 0 or > (SslVerifyModes.Peer | SslVerifyModes.RequireCertificate) } =>
            $"'verify_mode' must be between 0 and 3, not {(int)settings.VerifyMode}",
        { VerifyDepth: < 0 or > 100 } => $"'verify_depth' must be between 0 and 100, not {settings.VerifyDepth}",
        { MaxCertList: < 1 } => $"'max_cert_list' must be at least 1, not {settings.MaxCertList}",
        _ => null,
    };

    private static string? FullPath(string setting, string? path) =>
        path is null ? null
        : path.Length == 0 || path.Contains('\0') ? throw new TlsException($"'{setting}' is not the path of a file")
        : Path.Combine(Environment.CurrentDirectory, path);

    private void Tick()
    {
        try
        {
            Refresh();
        }
        finally
        {
            _timer!.Change(RefreshInterval, Timeout.InfiniteTimeSpan);
        }
    }
}
