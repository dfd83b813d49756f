using System.Net.Sockets;

namespace ClusterDb.Transport;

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

    public Link(Socket socket, string remote, TransportOptions options)
    {
        _socket = socket;
        _options = options;
        Remote = remote;
        var stream = new NetworkStream(socket);
        Reader = new(stream, options.Traffic);
        Writer = new(stream, options, Close);
        _probeTimer = Detached.Timer(Probe);
    }

    public string Remote { get; }

    /// <summary>Whoever reads disposes it, after the last read.</summary>
    public FrameReader Reader { get; }

    public FrameWriter Writer { get; }

    /// <summary>Completes with the reason.</summary>
    public Task<string> Closed => _closed.Task;

    public bool IsOpen => !Closed.IsCompleted;

    /// <summary>Set while this side has chosen not to read, so that the other side is not blamed for the silence.</summary>
    public bool Paused
    {
        set => _paused = value;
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
            _options.Logger.ConnectionClosed(Remote, reason);
        }
    }

    public void Dispose() => Close("this side closed it");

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
