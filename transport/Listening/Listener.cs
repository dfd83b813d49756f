using System.Net.Sockets;
using System.Text;

namespace ClusterDb.Transport.Listening;

/// <summary>Accepts connections on an address, asks its owner about each hello, and serves those admitted.</summary>
internal sealed class Listener : IAsyncDisposable
{
    private static readonly TimeSpan PauseAfterError = TimeSpan.FromMilliseconds(100);

    private readonly NetworkAddress _address;
    private readonly TransportOptions _options;
    private readonly Func<ReadOnlyMemory<byte>, Caller, Admission> _accept;
    private readonly List<Socket> _sockets;
    private readonly Roster _roster;
    private readonly ClientMemory _clientMemory = new();
    private readonly TlsComplaints _complaints;
    private readonly Task _accepting;
    private volatile bool _stopping;

    private Listener(NetworkAddress address, TransportOptions options, Func<ReadOnlyMemory<byte>, Caller, Admission> accept)
    {
        (_address, _options, _accept) = (address, options, accept);
        _roster = new(options.MaxConnections);
        _complaints = new(options.Logger);
        _sockets = SocketFactory.Listen(address, options);
        _accepting = Task.WhenAll(_sockets.Select(socket => Detached.Run(() => AcceptAsync(socket))));
    }

    public int Clients => _roster.Clients;

    public bool HasStrangers => _roster.HasStrangers;

    /// <exception cref="TransportException">The address is in use, or is not this machine's.</exception>
    public static Listener Start(
        NetworkAddress address, TransportOptions options, Func<ReadOnlyMemory<byte>, Caller, Admission> accept) =>
        new(address, options, accept);

    /// <summary>Frees the address and closes every connection. Handlers in flight are cancelled, but not awaited.</summary>
    public async ValueTask DisposeAsync()
    {
        _stopping = true;
        _sockets.ForEach(socket => socket.Dispose());
        await _accepting.ConfigureAwait(false);
        await _roster.CloseAllAsync().ConfigureAwait(false);
        _clientMemory.Dispose();
    }

    private async Task AcceptAsync(Socket listening)
    {
        while (!_stopping)
        {
            Socket? socket = null;
            try
            {
                socket = await listening.AcceptAsync().ConfigureAwait(false);
                SocketFactory.Configure(socket, _options);
                var link = new Link(socket, _address.IsUnix ? $"{_address}" : $"{socket.RemoteEndPoint}", _options);
                _roster.Arrive(link, socket.RemoteEndPoint);
                _ = Task.Run(() => ServeAsync(link));
            }
            catch (Exception error) when (error is SocketException or IOException or ObjectDisposedException)
            {
                socket?.Dispose();
                if (socket is null && !_stopping)
                {
                    // Most likely out of file descriptors, which trying again at once would not cure.
                    _options.Logger.AcceptFailed(_address, error.Message);
                    await Task.Delay(PauseAfterError).ConfigureAwait(false);
                }
            }
        }
    }

    private async Task ServeAsync(Link link)
    {
        using var closed = new CancellationTokenSource();
        var cancelled = link.Closed.ContinueWith(_ => closed.Cancel(), TaskScheduler.Default);
        try
        {
            if (await HandshakeAsync(link).ConfigureAwait(false) is var (handler, isPeer))
            {
                using var responder = new Responder(link, handler, _options, isPeer ? null : _clientMemory);
                await responder.RunAsync(closed.Token).ConfigureAwait(false);
            }
        }
        catch (TlsException error)
        {
            _complaints.Add(link.Remote, error.Message);
            link.Close(error.Message);
        }
        catch (Exception error)
        {
            link.Close(error);
        }

        link.Dispose();
        link.Reader.Dispose();
        await cancelled.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _roster.Leave(link);
    }

    private async Task<(IRequestHandler Handler, bool IsPeer)?> HandshakeAsync(Link link)
    {
        using var limit = new CancellationTokenSource(_options.ConnectTimeout);
        using var abort = limit.Token.Register(() => link.Close("it did not finish the handshake in time"));
        var (admission, isPeer) = await HearAsync(link).ConfigureAwait(false);
        admission = admission.Pending is { } pending ? await pending.WaitAsync(limit.Token).ConfigureAwait(false) : admission;

        // Only those who are admitted take a seat, so strangers cannot use up the seats of peers or users.
        if (admission.Handler is not null && _roster.TrySeat(link, isPeer) is { } full)
        {
            admission = Admission.Refuse(full);
        }

        if (admission.Handler is not null)
        {
            _ = admission.WatchAsync(link);
            link.SendHandshake(FrameKind.Welcome, (uint)_options.MaxMessageBytes, admission.Welcome);
            return (admission.Handler, isPeer);
        }

        if (admission.IsAboutTls)
        {
            _complaints.Add(link.Remote, admission.Reason);
        }

        _options.Logger.ConnectionRefused(link.Remote, admission.Reason);
        await link.RefuseAsync(admission.Reason, admission.IsAboutTls).ConfigureAwait(false);
        return null;
    }

    private async Task<(Admission Admission, bool IsPeer)> HearAsync(Link link)
    {
        if (await link.IsTlsComingAsync().ConfigureAwait(false) != (_options.Tls is not null))
        {
            var (with, without) = _options.Tls is null ? ("caller", "node") : ("node", "caller");
            return (Admission.Distrust($"the {with} uses TLS, and the {without} does not"), false);
        }

        // Peers and clients share the port, so everyone is asked for a certificate.
        var tls = _options.Tls is null ? null : link.Encrypt(_options.Tls);
        await (tls?.AnswerAsync(asksForCertificate: true, CancellationToken.None) ?? Task.CompletedTask).ConfigureAwait(false);
        var hello = await link.Reader.ReadAsync(Frame.MaxHandshakeBytes).ConfigureAwait(false);
        var isPeer = hello.Body is [(byte)ConnectionRole.Peer, ..];
        return tls is not null && hello.Kind == FrameKind.Refusal
            ? throw new TlsException(
                $"it does not accept this node, and says: {CertificateFacts.Printable(Encoding.UTF8.GetString(hello.Body))}")
            : (Admit(link, hello, isPeer, tls), isPeer);
    }

    private Admission Admit(Link link, Frame hello, bool isPeer, TlsSession? tls)
    {
        if (hello.Kind != FrameKind.Hello)
        {
            throw new InvalidDataException("it did not begin with a hello");
        }

        if (hello.Id > Frame.ProtocolVersion || hello.Method < Frame.ProtocolVersion)
        {
            return Admission.Refuse(
                $"The node speaks protocol version {Frame.ProtocolVersion}, not versions {hello.Id} to {hello.Method}.");
        }

        if ((isPeer ? tls?.VerifyNode() : tls?.VerifyClient()) is { } objection)
        {
            return Admission.Distrust(objection);
        }

        try
        {
            return _accept(hello.Body, new Caller(link.Remote, IsTls: tls is not null, tls?.Certificate));
        }
        catch (Exception error)
        {
            _options.Logger.HandlerFailed(link.Remote, error);
            throw;
        }
    }
}
