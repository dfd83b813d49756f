using Microsoft.Extensions.Logging;

namespace ClusterDb.Transport.Tls;

/// <summary>
/// This side's certificate and the CAs that it trusts, as their files last held them in good order. A change counts once two
/// looks in a row agree, so that files caught in the midst of being replaced do no harm. One thread at a time refreshes.
/// </summary>
internal sealed class Credentials
{
    private static readonly TimeSpan ReviewInterval = TimeSpan.FromMinutes(1);

    private readonly SslParams _settings;
    private readonly NetworkAddress? _node;
    private readonly ILogger _logger;
    private volatile Trust _trust;
    private volatile OwnCertificate? _own;
    private Look _last;
    private Look _taken;
    private OwnCertificate? _candidate;
    private DateTime _reviewAt;
    private string? _complaint;

    /// <param name="settings">Names the files.</param>
    /// <param name="node">This node's address; null for a client.</param>
    /// <param name="logger">Is told of changes, and of what is wrong with the files.</param>
    /// <param name="utcNow">The time.</param>
    /// <exception cref="TlsException">A file is unusable.</exception>
    public Credentials(SslParams settings, NetworkAddress? node, ILogger logger, DateTime utcNow)
    {
        (_settings, _node, _logger) = (settings, node, logger);
        _last = _taken = LookAtFiles();
        _trust = new Trust(_last.Authorities?.Certificates(), settings);
        _own = Load(_last);
        Review(utcNow);
    }

    public Trust Trust => _trust;

    public OwnCertificate? Own => _own;

    public void Refresh(DateTime utcNow)
    {
        var (before, look) = (_last, _last = LookAtFiles());
        if (!look.SameAuthorities(before) || !look.SamePair(before))
        {
            return;
        }

        if (!look.SameAuthorities(_taken))
        {
            Take(() =>
            {
                var authorities = look.Authorities!.Certificates();
                _trust = new Trust(authorities, _settings);
                _logger.AuthoritiesLoaded(authorities.Count);
            });
        }

        if (!look.SamePair(_taken))
        {
            _candidate = null;
            Take(() => _candidate = Load(look));
        }

        _taken = look;
        if (_candidate is not null || utcNow >= _reviewAt)
        {
            Review(utcNow);
        }
    }

    private void Take(Action load)
    {
        _reviewAt = default;
        try
        {
            load();
        }
        catch (TlsException error)
        {
            _logger.TlsFilesUnusable(error.Message);
        }
    }

    private OwnCertificate? Load(Look look)
    {
        var own = look.Certificate is null ? null : OwnCertificate.Load(look.Certificate, look.Key ?? look.Certificate);
        return _node is not null && own?.Leaf.UseObjection(CertificateUse.Node) is { } objection
            ? throw new TlsException(objection)
            : own;
    }

    /// <summary>Lets a new certificate in, unless others would refuse it while they accept the one in use.</summary>
    private void Review(DateTime utcNow)
    {
        _reviewAt = utcNow + ReviewInterval;
        if (_own is not { } own)
        {
            return;
        }

        if (_candidate is { } candidate)
        {
            if (Objection(candidate, utcNow) is { } objection && Objection(own, utcNow) is null)
            {
                Complain($"The certificate in use is kept for now, because the new one would be refused: {objection}");
                return;
            }

            (_own, own, _candidate) = (candidate, candidate, null);
            var (title, until) = (own.Leaf.Title(), CertificateFacts.Moment(own.Leaf.NotAfter));
            _logger.CertificateLoaded(title, until);
        }

        var (from, to) = (own.Leaf.NotBefore.ToUniversalTime(), own.Leaf.NotAfter.ToUniversalTime());
        var endsSoon = to - utcNow < (to - from) / 10;
        Complain(Objection(own, utcNow) is { } fault ? $"Others are likely to refuse this side's certificate: {fault}"
            : endsSoon ? $"The certificate {own.Leaf.Title()} expires soon, on {CertificateFacts.Moment(to)}"
            : null);
    }

    // A client's certificate may well come from another CA than the nodes' do.
    private string? Objection(OwnCertificate own, DateTime utcNow) => _node is null
        ? own.Leaf.DateObjection(utcNow) ?? own.Leaf.UseObjection(CertificateUse.Client)
        : _trust.Verify(own.Chain, CertificateUse.Node, utcNow).Objection ?? own.Leaf.NameObjection(_node);

    private void Complain(string? complaint)
    {
        if (complaint is not null && complaint != _complaint)
        {
            _logger.TlsWarning(complaint);
        }

        _complaint = complaint;
    }

    private Look LookAtFiles() => new(
        Read("ca_file_pem", _settings.CaFilePem),
        Read("cert_file_pem", _settings.CertFilePem),
        Read("pkey_file_pem", _settings.PkeyFilePem));

    private static PemFile? Read(string setting, string? path) => path is null ? null : new PemFile(setting, path);

    private sealed record Look(PemFile? Authorities, PemFile? Certificate, PemFile? Key)
    {
        public bool SameAuthorities(Look other) => PemFile.Same(Authorities, other.Authorities);

        public bool SamePair(Look other) => PemFile.Same(Certificate, other.Certificate) && PemFile.Same(Key, other.Key);
    }
}
