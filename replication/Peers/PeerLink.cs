using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Peers;

/// <summary>The connection that carries Raft's messages to one member. It reopens itself, and pings while it is open.</summary>
internal sealed class PeerLink(
    int nodeId, string address, ReplicaOptions options, NodeFolder folder, Handshake handshake, Func<long> appliedHere,
    Action changed) : IDisposable
{
    private const int RefusalsWorthAWarning = 5;
    private const int PingsPerElectionTimeout = 4;

    private readonly CancellationTokenSource _closing = new();
    private volatile TaskCompletionSource _tryNow = new();
    private volatile PeerSession? _session;
    private volatile Pong? _pong;
    private volatile string? _refusal;
    private volatile bool _isDiskFull;
    private long _heardAtTicks;
    private int _pongsWithoutCallBack;

    public int NodeId => nodeId;

    public string Address => address;

    public PeerSession? Session => _session is { Connection.IsOpen: true } session ? session : null;

    /// <summary>What the peer last said of itself.</summary>
    public Pong? Pong => _pong;

    /// <summary>What an operator must mend between the two nodes, or null.</summary>
    public string? Warning => Session switch
    {
        null when _refusal is { } refusal && !_isDiskFull => $"Node {options.NodeId} cannot use node {nodeId}: {refusal}",
        { IsUnproven: true, Peer.Details: not null } =>
            $"Node {nodeId} has no admin token in common with node {options.NodeId}. Give it the same --admin-token-file.",
        _ => null,
    };

    /// <summary>Whether the peer has closed its files, and waits for room on its disk.</summary>
    public bool IsDiskFull => Session is null && _isDiskFull;

    /// <summary>This node's own applied index when it asked for that. Under load, a later one would look like lag.</summary>
    public long AppliedHereWhenAsked { get; private set; }

    /// <summary>The incarnation at the other end if it has answered lately, or else zero.</summary>
    public Guid Answering =>
        Session is { } session && Clock.Since(new TimeSpan(Volatile.Read(ref _heardAtTicks))) < options.ElectionTimeout * 1.5
            ? session.Peer.Incarnation
            : Guid.Empty;

    /// <summary>
    /// Whether the peer has been answering for two election timeouts without a connection of its own to this node.
    /// </summary>
    public bool CannotCallBack => Session is not null && Volatile.Read(ref _pongsWithoutCallBack) > 2 * PingsPerElectionTimeout;

    public void NoteHeard() => Volatile.Write(ref _heardAtTicks, Clock.Now.Ticks);

    /// <summary>Cuts short the pause between attempts, because the peer has just been heard from.</summary>
    public void TryNow() => _tryNow.TrySetResult();

    public async Task RunAsync(CancellationToken stopping)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stopping, _closing.Token);
        var (refusals, complaint) = (0, "");
        while (true)
        {
            _tryNow = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            var began = Clock.Now;
            try
            {
                await ServeAsync(await handshake.ConnectAsync(nodeId, address, ended.Token).ConfigureAwait(false), ended.Token)
                    .ConfigureAwait(false);
            }
            catch (TransportException error)
            {
                // A node that is starting refuses too, briefly.
                refusals = error.Failure == TransportFailure.Refused ? refusals + 1 : 0;
                _isDiskFull = FullDisks.IsToldBy(error);
                _refusal = refusals >= RefusalsWorthAWarning ? error.Message : null;
                if (_refusal is not null && error.Message != complaint)
                {
                    options.Logger.PeerRefused(nodeId, complaint = error.Message);
                }
            }

            // An old connection ends when the CA that it was made under is removed, and a new one would work at once.
            if (options.Transport.Tls is not null && Clock.Since(began) > options.Transport.ConnectInterval)
            {
                TryNow();
            }

            await Task.WhenAny(_tryNow.Task, Task.Delay(options.Transport.ConnectInterval, ended.Token)).ConfigureAwait(false);
            ended.Token.ThrowIfCancellationRequested();
        }
    }

    public void Dispose()
    {
        _ = _closing.CancelAsync();
        _session?.Connection.Dispose();
    }

    private async Task ServeAsync(PeerSession session, CancellationToken token)
    {
        using var connection = session.Connection;
        using var closer = token.Register(connection.Dispose);
        try
        {
            // Connected only once a request has been answered: a node that is closing down may still greet.
            await PingAsync(session).ConfigureAwait(false);
            (_session, _refusal, _isDiskFull) = (session, null, false);
            changed();
            while (await Task.WhenAny(
                connection.Closed, Task.Delay(options.ElectionTimeout / PingsPerElectionTimeout, CancellationToken.None))
                .ConfigureAwait(false) != connection.Closed)
            {
                await PingAsync(session).ConfigureAwait(false);
            }
        }
        finally
        {
            if (_session is not null)
            {
                _session = null;
                changed();
            }
        }
    }

    private async Task PingAsync(PeerSession session)
    {
        var applied = appliedHere();

        // No limit of its own: the transport's keep-alive closes a connection that has gone silent.
        var pong = await session.CallAsync(PeerMethod.Ping, BytesPayload.Empty, Pong.Format, Timeout.InfiniteTimeSpan)
            .ConfigureAwait(false);
        (_pong, AppliedHereWhenAsked) = (pong, applied);
        Volatile.Write(ref _pongsWithoutCallBack, pong.ReachesCaller || _session is null ? 0 : _pongsWithoutCallBack + 1);
        NoteHeard();
        if (pong.Details is { } details)
        {
            handshake.Runs!.Note(session.Peer, details.Position);
        }

        var memberSince = folder.State.MemberSince;
        if (memberSince >= 0 && pong.MembershipIndex > memberSince && !pong.NamesCaller)
        {
            throw pong.Details is { IsCallerReplaced: true }
                ? new NodeRewoundException(folder, nodeId)
                : new NodeRemovedException(options.NodeId, folder.Root, pong.MembershipIndex);
        }
    }
}
