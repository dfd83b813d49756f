using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Text;

namespace ClusterDb.Transport.Framing;

/// <summary>What both ends of a connection have in common: frames each way, keep-alive, and closing once.</summary>
internal sealed class Link : IDisposable
{
    private readonly Socket _socket;
    private readonly TransportOptions _options;
    private readonly TaskCompletionSource<string> _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Timer _probeTimer;
    private long _readAtLastProbe;
    private long _writtenAtLastProbe;
    private int _unanswered;
    private volatile bool _paused;
    private TlsSession? _tls;

    public Link(Socket socket, string remote, TransportOptions options)
    {
        _socket = socket;
        _options = options;
        Remote = remote;
        Use(new NetworkStream(socket));
        _probeTimer = Detached.Timer(Probe, Close);
    }

    public string Remote { get; }

    /// <summary>Whoever reads disposes it, after the last read.</summary>
    public FrameReader Reader { get; private set; }

    public FrameWriter Writer { get; private set; }

    /// <summary>Completes with the reason.</summary>
    public Task<string> Closed => _closed.Task;

    public bool IsOpen => !Closed.IsCompleted;

    /// <summary>Whether bytes have arrived that no read has taken yet.</summary>
    public bool HasUnread => _socket.Available > 0;

    /// <summary>Set while this side has chosen not to read, so that the other side is not blamed for the silence.</summary>
    public bool Paused
    {
        set => _paused = value;
    }

    /// <inheritdoc cref="TlsRecord.IsComingAsync"/>
    public Task<bool> IsTlsComingAsync() => TlsRecord.IsComingAsync(_socket);

    /// <summary>Puts the link under TLS, before its first frame. The handshake is left to the caller.</summary>
    public TlsSession Encrypt(TlsContext context)
    {
        var session = new TlsSession(context, new TlsExpectingStream(_socket), Remote, Close);
        Use(session.Stream);
        Interlocked.Exchange(ref _tls, session);
        if (!IsOpen)
        {
            session.Dispose();
        }

        return session;
    }

    /// <summary>Sends a refusal, and waits for the other side to hang up: closing first could lose the reason.</summary>
    public async Task RefuseAsync(string reason, bool isAboutTls)
    {
        SendHandshake(FrameKind.Refusal, isAboutTls ? Frame.TlsRefusal : 0, Encoding.UTF8.GetBytes(reason));
        try
        {
            for (var until = Reader.BytesRead + Frame.MaxHandshakeBytes; Reader.BytesRead < until;)
            {
                Reader.Discard();
                await Reader.FillAsync().ConfigureAwait(false);
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            Close(error);
        }
    }

    public void StartKeepAlive() => _probeTimer.Change(_options.KeepAliveTime, Timeout.InfiniteTimeSpan);

    public void SendHandshake(FrameKind kind, uint id, ReadOnlyMemory<byte> body)
    {
        Writer.Append(kind, id, Frame.ProtocolVersion, new BytesPayload(body), Frame.MaxHandshakeBytes);
        Writer.Flush();
    }

    /// <summary>
    /// Takes the next buffered frame, which must be of <paramref name="kind"/>, and deals with probes on the way.
    /// </summary>
    public bool TryRead(FrameKind kind, out Frame frame)
    {
        while (IsOpen && Reader.TryRead(_options.MaxMessageBytes, out frame))
        {
            if (frame.Kind == kind)
            {
                return true;
            }

            if (frame.Kind == FrameKind.Ping)
            {
                SendProbe(FrameKind.Pong);
            }
            else if (frame.Kind != FrameKind.Pong)
            {
                throw new InvalidDataException($"it sent a {frame.Kind} where a {kind} belongs");
            }
        }

        frame = default;
        return false;
    }

    public void Close(Exception error) => Close(error.GetBaseException().Message.TrimEnd('.'));

    public void Close(string reason)
    {
        if (_closed.TrySetResult(reason))
        {
            _probeTimer.Dispose();
            _socket.Dispose();
            Volatile.Read(ref _tls)?.Dispose();
            _options.Logger.ConnectionClosed(Remote, reason);
        }
    }

    public void Dispose() => Close("this side closed it");

    [MemberNotNull(nameof(Reader), nameof(Writer))]
    private void Use(Stream stream)
    {
        Reader = new(stream, _options.Traffic);
        Writer = new(stream, _options, Close);
    }

    // Counts probes rather than time, so a pause of this process is not taken for silence of the other.
    private void Probe()
    {
        var (read, written) = (Reader.BytesRead, Writer.BytesWritten);
        var (heard, spoke) = (read != _readAtLastProbe, written != _writtenAtLastProbe);
        if (heard || (_paused && (spoke || !Writer.IsFull)))
        {
            _unanswered = 0;
        }
        else if (_unanswered++ >= _options.KeepAliveProbes)
        {
            Close($"it did not answer {_options.KeepAliveProbes} keep-alive probes");
            return;
        }

        // A side that only listens speaks up too: the other's probes may be stuck behind a long message.
        if (!heard || !spoke)
        {
            SendProbe(FrameKind.Ping);
        }

        (_readAtLastProbe, _writtenAtLastProbe) = (read, written);
        StartKeepAlive();
    }

    private void SendProbe(FrameKind kind)
    {
        // Bytes already waiting are as good a sign of life, and probes must not grow the buffer without bound.
        if (!Writer.IsFull)
        {
            Writer.Append(kind, 0, 0, BytesPayload.Empty, 0);
            Writer.Flush();
        }
    }
}
