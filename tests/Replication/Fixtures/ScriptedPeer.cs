using System.Collections.Concurrent;
using System.Text;
using ClusterDb.Codec;

namespace ClusterDb.Replication.Tests.Fixtures;

/// <summary>
/// Speaks the peer protocol on a real port, and says what a test tells it to. Unless told otherwise it is a follower that
/// grants every vote and stores everything at once.
/// </summary>
internal sealed class ScriptedPeer : IRequestHandler, IAsyncDisposable
{
    private readonly Listener _listener;
    private volatile Greeting _greeting;
    private long _lastIndex;

    public ScriptedPeer(int nodeId, string address)
    {
        _greeting = new Greeting(1, 1, nodeId, Guid.NewGuid(), Guid.Empty, Founding: null, MayFound: true, Founders: "");
        _listener = Listener.Start(NetworkAddress.Parse(address), new TransportOptions(), Accept);
    }

    public ConcurrentQueue<AppendRequest> Appends { get; } = new();

    public ConcurrentQueue<PeerMethod> Requests { get; } = new();

    /// <summary>Null leaves a vote or pre-vote unanswered.</summary>
    public bool? Grants { get; set; } = true;

    /// <summary>How long its disk takes to store a vote.</summary>
    public TimeSpan VoteDelay { get; set; }

    /// <summary>While false, appends go unanswered. Pings are still answered.</summary>
    public bool AnswersAppends { get; set; } = true;

    /// <summary>Whether it claims to have a connection of its own to whoever pings it.</summary>
    public bool CallsBack { get; set; } = true;

    /// <summary>It takes no entry beyond this index.</summary>
    public long HoldsUpTo { get; set; } = long.MaxValue;

    /// <summary>Its disk hangs beyond this index: such entries are never acknowledged, but heartbeats are answered.</summary>
    public long SyncsUpTo { get; set; } = long.MaxValue;

    /// <summary>What it says of its own runs. Without them it greets as release 0.1.0 does.</summary>
    public RunHistory? Runs
    {
        get => _greeting.OwnRuns;
        set => _greeting = _greeting with { Details = value is null ? null : new() { Runs = [value] } };
    }

    public long LastIndex
    {
        get => Volatile.Read(ref _lastIndex);
        set => Volatile.Write(ref _lastIndex, value);
    }

    public static LogEntry Entry(long index, long term, string text) =>
        LogEntry.OfCommands(index, term, [new Proposal(Encoding.UTF8.GetBytes(text))]);

    public async Task<T> CallAsync<T>(string address, PeerMethod method, IPayload request, Format<T> replyFormat)
    {
        byte[] hello = [(byte)ConnectionRole.Peer, .. Greeting.Format.Encode(_greeting)];
        using var connection = await Connection.OpenAsync(NetworkAddress.Parse(address), hello, new TransportOptions(), default);
        return replyFormat.Decode(await connection.CallAsync((ushort)method, request, Wait.Limit));
    }

    public Task<AppendReply> AppendAsync(string address, AppendRequest request) =>
        CallAsync(address, PeerMethod.Append, request, AppendReply.Format);

    /// <summary>
    /// A node ignores a candidate for a moment after it has started or heard a leader, so this asks until its term moves.
    /// </summary>
    public async Task<bool> AskForVoteAsync(TestNode voter, string address, VoteRequest request)
    {
        var granted = false;
        await Wait.UntilAsync(async () =>
            (granted = (await CallAsync(address, PeerMethod.Vote, request, VoteReply.Format)).Granted)
                || voter.Replica.Status.Term >= request.Term);
        return granted;
    }

    /// <summary>Waits until it has been sent that many more messages, so that the leader has had every chance to act.</summary>
    public Task HeartbeatsAsync(int count)
    {
        var target = Appends.Count + count;
        return Wait.UntilAsync(() => Appends.Count >= target);
    }

    public async ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed)
    {
        Requests.Enqueue((PeerMethod)method);
        switch ((PeerMethod)method)
        {
            case PeerMethod.Ping:
                return new Pong(0, false, 0, NamesCaller: true, CallsBack);
            case PeerMethod.PreVote or PeerMethod.Vote when Grants is { } granted:
                await Task.Delay((PeerMethod)method == PeerMethod.Vote ? VoteDelay : TimeSpan.Zero, closed);
                return new VoteReply(0, granted);
            case PeerMethod.Append when AnswersAppends:
                var request = AppendRequest.Format.Decode(body);
                Appends.Enqueue(request);
                var matches = request.PreviousIndex <= LastIndex;
                LastIndex = matches ? Math.Max(LastIndex, Math.Min(request.LastIndex, HoldsUpTo)) : LastIndex;
                if (request.Entries.Count > 0 && request.LastIndex > SyncsUpTo)
                {
                    await Task.Delay(Timeout.Infinite, closed);
                }

                return new AppendReply(request.Term, matches, Math.Min(Math.Min(LastIndex, SyncsUpTo), request.LastIndex));
            case PeerMethod.Resigned:
                return BytesPayload.Empty;
            default:
                await Task.Delay(Timeout.Infinite, closed);
                return BytesPayload.Empty;
        }
    }

    public ValueTask DisposeAsync() => _listener.DisposeAsync();

    private Admission Accept(ReadOnlyMemory<byte> hello, Caller caller)
    {
        if (Peers.Handshake.ReadHello(hello) is { Founding: not null } formed)
        {
            _greeting = _greeting with { ClusterId = formed.ClusterId, Founding = formed.Founding, MayFound = false };
        }

        return Admission.Accept(this, Greeting.Format.Encode(_greeting));
    }
}
