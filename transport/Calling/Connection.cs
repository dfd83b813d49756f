using System.Net.Sockets;
using System.Text;

namespace ClusterDb.Transport.Calling;

/// <summary>The calling end of a connection. It is thread-safe, and carries many calls at once.</summary>
internal sealed class Connection : IDisposable
{
    private const int BusyCalls = Frame.MaxInFlight / 4;

    private readonly Link _link;
    private readonly CallTable _calls;
    private readonly bool _inline;

    private Connection(Link link, Frame welcome, TransportOptions options)
    {
        _link = link;
        _calls = new(link, (int)Math.Min(welcome.Id, options.MaxMessageBytes));
        _inline = options.InlineCompletions;
        Welcome = welcome.Body;
        link.StartKeepAlive();
        _ = Detached.Run(ReadRepliesAsync);

        // Not left to the read loop, which an inline continuation may be holding up.
        _ = link.Closed.ContinueWith(_ => _calls.Dispose(), TaskScheduler.Default);
    }

    /// <summary>The listener's answer to the hello.</summary>
    public ReadOnlyMemory<byte> Welcome { get; }

    /// <summary>Completes when the connection has closed, for whatever reason. It never faults.</summary>
    public Task Closed => _link.Closed;

    public bool IsOpen => _link.IsOpen;

    /// <summary>Whether a new call would queue behind much other work.</summary>
    public bool IsBusy => _calls.Count >= BusyCalls || _link.Writer.IsFull;

    /// <exception cref="TransportException">Unreachable, Refused, TimedOut or Tls.</exception>
    public static async Task<Connection> OpenAsync(
        NetworkAddress address, ReadOnlyMemory<byte> hello, TransportOptions options, CancellationToken token = default)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(token);
        limit.CancelAfter(options.ConnectTimeout);
        try
        {
            var socket = await SocketFactory.ConnectAsync(address, options, limit.Token).ConfigureAwait(false);
            await SocketThreads.Leave();
            var link = new Link(socket, address.ToString(), options);
            return new(link, await GreetAsync(link, address, hello, options.Tls, limit.Token).ConfigureAwait(false), options);
        }
        catch (TlsException error)
        {
            throw new TransportException(TransportFailure.Tls, $"Cannot connect to {address}: {error.Message}.", inner: error);
        }
        catch (Exception error) when (error is SocketException or IOException or InvalidDataException
            or ObjectDisposedException or OperationCanceledException)
        {
            token.ThrowIfCancellationRequested();
            var (failure, why) = limit.IsCancellationRequested
                ? (TransportFailure.TimedOut, $"no answer within {options.ConnectTimeout.TotalSeconds:0.###} s")
                : (TransportFailure.Unreachable, error.GetBaseException().Message.TrimEnd('.'));
            throw new TransportException(failure, $"Cannot connect to {address}: {why}.", inner: error);
        }
    }

    /// <summary>
    /// Sends a request, after those of earlier calls, and returns the reply. A cancelled call may have been sent.
    /// </summary>
    /// <exception cref="TransportException">TimedOut, Closed or TooLarge.</exception>
    public ValueTask<ReadOnlyMemory<byte>> CallAsync(
        ushort method, IPayload payload, TimeSpan timeout, CancellationToken token = default)
    {
        var call = new PendingCall(method, payload, timeout);
        _calls.Start(call, token);
        return call.Reply;
    }

    public void Dispose() => _link.Dispose();

    private static async Task<Frame> GreetAsync(
        Link link, NetworkAddress address, ReadOnlyMemory<byte> hello, TlsContext? tls, CancellationToken token)
    {
        try
        {
            using var abort = token.Register(link.Dispose);
            if (tls is not null)
            {
                await SecureAsync(link, address, tls, token).ConfigureAwait(false);
            }

            link.SendHandshake(FrameKind.Hello, Frame.ProtocolVersion, hello);
            var answer = await link.Reader.ReadAsync(Frame.MaxHandshakeBytes).ConfigureAwait(false);
            return answer.Kind switch
            {
                FrameKind.Welcome when answer.Method == Frame.ProtocolVersion => answer,
                FrameKind.Refusal when answer.Id == Frame.TlsRefusal => throw new TlsException(
                    $"it refused this side: {CertificateFacts.Printable(Encoding.UTF8.GetString(answer.Body), maxChars: 1500)}"),
                FrameKind.Refusal => throw new TransportException(TransportFailure.Refused, Encoding.UTF8.GetString(answer.Body)),
                _ => throw new InvalidDataException("it does not speak this version of the ClusterDb protocol"),
            };
        }
        catch (Exception error)
        {
            link.Close(error);
            link.Reader.Dispose();
            throw;
        }
    }

    // The hello may carry a secret, so it waits until the listener is known to be the right one.
    private static async Task SecureAsync(Link link, NetworkAddress address, TlsContext tls, CancellationToken token)
    {
        var session = link.Encrypt(tls);
        await session.CallAsync(address, token).ConfigureAwait(false);
        if (session.VerifyServer(address) is { } objection)
        {
            await link.RefuseAsync(objection, isAboutTls: true).ConfigureAwait(false);
            throw new TlsException(objection);
        }
    }

    private async Task ReadRepliesAsync()
    {
        using var reader = _link.Reader;
        try
        {
            while (_link.IsOpen)
            {
                while (_link.TryRead(FrameKind.Reply, out var reply))
                {
                    _calls.Take(reply.Id, reply.Body.Length)?.Complete(reply.Body, _inline ? null : _calls);
                }

                _calls.ReleaseHeld();
                await reader.FillAsync().ConfigureAwait(false);
            }
        }
        catch (Exception error)
        {
            _link.Close(error);
        }
    }
}
