using ClusterDb.Codec;
using ClusterDb.Replication.Following;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>A connection to another node, and who answered it.</summary>
internal sealed record PeerSession(Connection Connection, Greeting Peer)
{
    /// <summary>Whether this node has access control, and the peer has proved no admin token.</summary>
    public bool IsUnproven { get; init; }

    /// <exception cref="TransportException">The call failed, or its reply made no sense and the connection was
    /// closed.</exception>
    public async ValueTask<T> CallAsync<T>(PeerMethod method, IPayload request, Format<T> replyFormat, TimeSpan timeout)
    {
        var reply = await Connection.CallAsync((ushort)method, request, timeout).ConfigureAwait(false);
        try
        {
            return replyFormat.Decode(reply);
        }
        catch (InvalidDataException error)
        {
            Connection.Dispose();
            throw new TransportException(TransportFailure.Closed, error.Message, mayHaveBeenSent: true, error);
        }
    }
}

/// <summary>Both sides of the greeting between nodes, which checks protocol version, cluster id and node id.</summary>
internal sealed class Handshake(NodeFolder folder, ReplicaOptions options, Action<Exception> failed)
{
    private readonly TransportOptions _transport = options.Transport with { InlineCompletions = true };
    private readonly TlsComplaints _complaints = new(options.Logger);

    /// <summary>Null without access control.</summary>
    public PeerAccess? Access { get; } = options.PeerKeys is { } keys ? new(folder, options, keys) : null;

    /// <summary>Set once the node's log is open.</summary>
    public RunLedger? Runs { get; set; }

    /// <summary>Set before <see cref="Runs"/>.</summary>
    public CommitGuard? Guard { get; set; }

    public Greeting Own => GreetingOf(folder.State);

    /// <exception cref="InvalidDataException">It is no peer's hello.</exception>
    public static Greeting ReadHello(ReadOnlyMemory<byte> hello) =>
        hello.Span is [(byte)ConnectionRole.Peer, ..]
            ? Greeting.Format.Decode(hello[1..])
            : throw new InvalidDataException("It is no peer.");

    /// <summary>Why this node will have nothing to do with that one; null if they may talk.</summary>
    public string? Objection(Greeting peer)
    {
        var own = Own;
        if (peer.OldestProtocol > own.Protocol || peer.Protocol < own.OldestProtocol)
        {
            return $"Node {peer.NodeId} speaks peer protocols {peer.OldestProtocol} to {peer.Protocol}, "
                + $"and node {own.NodeId} speaks {own.OldestProtocol} to {own.Protocol}.";
        }

        if (options.ClusterVersion() is var version && peer.CommandVersion < version)
        {
            return $"The cluster has version {version}, and node {peer.NodeId} knows only up to {peer.CommandVersion}. "
                + $"Upgrade node {peer.NodeId}.";
        }

        return peer.ClusterId != Guid.Empty && own.ClusterId != Guid.Empty && peer.ClusterId != own.ClusterId
            ? $"Node {peer.NodeId} belongs to cluster {peer.ClusterId}, and node {own.NodeId} to cluster {own.ClusterId}."
            : null;
    }

    /// <summary>Compares the past with a peer that there is no objection to. Returns why they cannot go on, or null.</summary>
    public string? Meet(Greeting peer)
    {
        if (peer.Founding is null || Runs is not { } runs)
        {
            return null;
        }

        if (runs.IsRewoundBy(peer) && !options.Faults.HasFlag(ReplicaFaults.AcknowledgeBeforeSync))
        {
            failed(new NodeRewoundException(folder, peer.NodeId));
            return $"The data folder of node {options.NodeId} is an old copy.";
        }

        if (Guard!.StopsAt(peer))
        {
            return $"Node {options.NodeId} has stopped, because its log contradicts that of node {peer.NodeId}.";
        }

        runs.Meet(peer);
        return null;
    }

    /// <summary>Connects to whoever is at an address, which may be a node that has no cluster yet.</summary>
    /// <exception cref="TransportException">Nobody answers, or one side objects.</exception>
    public async Task<PeerSession> GreetAsync(string address, CancellationToken token, int calling = -1)
    {
        var own = Own;
        own = own with { Details = own.Details! with { Calling = calling } };

        // If the certificate is replaced just now, the proof fails, and the next attempt has the new one.
        var proof = new TokenProof(IsWelcome: false, _transport.Tls?.Credentials.Own?.Leaf);
        own = Access?.Prove(own, proof) ?? own;
        var connection = await OpenAsync(address, [(byte)ConnectionRole.Peer, .. Greeting.Format.Encode(own)], token)
            .ConfigureAwait(false);
        try
        {
            var peer = Greeting.Format.Decode(connection.Welcome);
            var isUnproven = Access is not null && Access.Verify(peer, proof with { IsWelcome = true }) is null;
            var stranger = isUnproven && !Access!.MayLackProof(peer) ? Access.Refusal(peer.NodeId) : null;
            if ((stranger ?? Objection(peer) ?? Meet(peer)) is { } objection)
            {
                throw new InvalidDataException(objection);
            }

            Access?.NoteAnswer(peer, isUnproven);
            return new PeerSession(connection, peer) { IsUnproven = isUnproven };
        }
        catch (InvalidDataException error)
        {
            connection.Dispose();
            throw new TransportException(TransportFailure.Refused, error.Message);
        }
    }

    /// <summary>Connects to a certain node of this cluster.</summary>
    /// <exception cref="TransportException">It does not answer, or something else does.</exception>
    public async Task<PeerSession> ConnectAsync(int nodeId, string address, CancellationToken token)
    {
        var session = await GreetAsync(address, token, nodeId).ConfigureAwait(false);
        if (session.Peer.NodeId == nodeId && session.Peer.Founding is not null)
        {
            return session;
        }

        session.Connection.Dispose();
        throw session.Peer.NodeId == nodeId
            ? new TransportException(TransportFailure.Unreachable, $"Node {nodeId} has not found the cluster yet.")
            : new TransportException(
                TransportFailure.Refused, $"Node {session.Peer.NodeId} answers at {address}, where node {nodeId} should be.");
    }

    private async Task<Connection> OpenAsync(string address, byte[] hello, CancellationToken token)
    {
        try
        {
            return await Connection.OpenAsync(NetworkAddress.Parse(address), hello, _transport, token).ConfigureAwait(false);
        }
        catch (TransportException error) when (error.InnerException is TlsException cause)
        {
            _complaints.Add(address, cause.Message);
            throw;
        }
    }

    private Greeting GreetingOf(NodeState state) => new(
        Greeting.CurrentProtocol, Greeting.CurrentProtocol, state.NodeId, state.Incarnation, state.ClusterId, state.Founding,
        MayFound: (options.MayFound || state.RestoredFrom.Length > 0) && state is { Founding: null, MustJoin: false },
        Founders: string.Join(
            ",", options.Founders.Select(each => each.Rank == 1 ? each.Address : $"{each.Address}={each.Rank}")),
        state.RestoredFrom,
        options.Address)
    {
        CommandVersion = options.CommandVersion,
        Details = new()
        {
            Runs = Runs?.Histories ?? [],
            IsRewound = state.IsRewound,
            Committed = Guard?.Committed,
            Members = state.Known,
        },
    };
}
