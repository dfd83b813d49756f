using ClusterDb.Replication.Log;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Snapshots;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// Keeps one follower's log in step with the leader's, in bounded messages, and tells the follower's seats how far it has
/// got. One thread at a time sends, so messages leave in order and no lock is held while they do.
/// <para>
/// A follower that stored its last entries only after a quorum had them is <i>spared</i>: while small entries follow each other
/// closely it gets several in one message, and so syncs once for all. It lags by <see cref="FollowerProgress.Linger"/> and a
/// timer's step at most, and is no longer spared once a quorum has needed it.
/// </para>
/// </summary>
internal sealed class PeerFeed(ReplicaContext node, Leadership leadership, PeerLink link) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly List<(Guid Incarnation, long Index, TimeSpan Began, TaskCompletionSource<RoundAnswer> Waiter)> _waiters = [];
    private readonly SnapshotSender _snapshots = new(node, leadership.Term, link);
    private PeerSession? _session;
    private FollowerProgress _progress = new(leadership.FirstIndex, node.Options);
    private bool _isSending;
    private bool _isUrgent;
    private volatile bool _isSpared;
    private bool _wasBehind;
    private bool _isClosed;

    public PeerLink Link => link;

    /// <summary>The incarnation at the other end and its progress; zeros while there is none, or it is silent.</summary>
    public (Guid Incarnation, long MatchIndex, long ConfirmedEpoch, bool IsStreaming) Position
    {
        get
        {
            lock (_gate)
            {
                return _session is { Connection.IsOpen: true } && !_progress.IsSilent
                    ? (_session.Peer.Incarnation, _progress.MatchIndex, _progress.ConfirmedEpoch, !_progress.IsProbing)
                    : default;
            }
        }
    }

    /// <summary>The index after which this follower needs the log, as long as keeping that much is reasonable.</summary>
    public long WantedAfter
    {
        get
        {
            // One that takes entries faster than it applies them, as after a snapshot, keeps dropping back to probes. It
            // still needs the log from where it has got to, or it would be sent one snapshot after another.
            var (incarnation, matchIndex, _, isStreaming) = Position;
            var followsLog = isStreaming || (incarnation != Guid.Empty && matchIndex >= node.Log.Base.Index);
            var wanted = followsLog ? matchIndex : _snapshots.WantedAfter;
            var allowance = (8 * node.Options.LogBytes) + (2 * _snapshots.Bytes);
            return node.Log.BytesBetween(wanted, node.Log.LastIndex) <= allowance ? wanted : long.MaxValue;
        }
    }

    /// <summary>
    /// Only a voter is sent entries that are not committed. So a node never acts on losing its seats too early.
    /// </summary>
    private bool IsVoter => _session is not null && node.Log.Membership.Find(_session.Peer.Incarnation) is { Seats: > 0 };

    public Task<RoundAnswer> AnswerRoundAsync(Guid incarnation, long index)
    {
        lock (_gate)
        {
            if (Judge(incarnation, index, began: Clock.Now) is { } answer)
            {
                return Task.FromResult(answer);
            }

            var waiter = new TaskCompletionSource<RoundAnswer>();
            _waiters.Add((incarnation, index, Clock.Now, waiter));
            return waiter.Task;
        }
    }

    public void Tick()
    {
        Send(isUrgent: true);
        AnswerWaiters();
    }

    /// <summary>Sends whatever is due. If it is urgent, nothing is held back for a later message.</summary>
    public void Send(bool isUrgent = false)
    {
        lock (_gate)
        {
            _isUrgent |= isUrgent;
            if (_isSending)
            {
                return;
            }

            _isSending = true;
        }

        try
        {
            SendWhileDue(mayReadDisk: false);
        }
        catch (Exception error)
        {
            // No caller could act on it, and this feed would never send again.
            node.Lifetime.Fail(error);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
        }

        _snapshots.Dispose();
        AnswerWaiters();
    }

    private void SendWhileDue(bool mayReadDisk)
    {
        while (PlanNext() is var (session, progress, previous, last, epoch))
        {
            if (last > previous && !mayReadDisk && !node.Log.IsCached(previous + 1))
            {
                node.Lifetime.Run(() => Task.Run(() => SendWhileDue(mayReadDisk: true)));
                return;
            }

            var commitIndex = node.ApplyLoop.CommitIndex;
            var entries = node.Log.Read(previous + 1, last, node.Options.MessageBytes);
            var previousTerm = node.Log.TermAt(previous);
            var introduction = progress.IsNew ? new Introduction(node.Log.Terms, node.Runs.Histories) : null;
            InflightAppend sent;
            AppendRequest request;
            lock (_gate)
            {
                // The term rises before another leader touches the log. If it has not, what was read is this leader's.
                _isClosed |= node.Vote.Term != leadership.Term;
                if (_isClosed || progress.NextIndex != previous + 1)
                {
                    continue;
                }

                if (previousTerm is null)
                {
                    progress.Probe(node.Log.Base.Index, atOnce: true);
                    continue;
                }

                request = new AppendRequest(leadership.Term, previous, previousTerm.Value, commitIndex, entries)
                {
                    Introduction = introduction,
                };
                sent = progress.OnSending(request, epoch);
            }

            _ = CallAsync(session, progress, request, sent);
        }
    }

    private (PeerSession Session, FollowerProgress Progress, long Previous, long Last, long Epoch)? PlanNext()
    {
        lock (_gate)
        {
            if (link.Session is { } session && !ReferenceEquals(session, _session))
            {
                (_session, _progress) = (session, new FollowerProgress(_progress.NextIndex, node.Options));
            }

            var (commitIndex, epoch) = (node.ApplyLoop.CommitIndex, leadership.Reads.Epoch);
            var isAsked = leadership.Reads.Asks(link.NodeId, _isUrgent);

            // The end of the log is read first: if it takes in the entry that unseats this follower, IsVoter sees that too.
            var end = node.Options.EarlySend ? node.Log.LastIndex : node.Log.SyncedIndex;
            var limit = IsVoter ? end : commitIndex;
            if (!_isClosed && _session is { Connection.IsOpen: true })
            {
                var canWait = _isSpared && !_isUrgent
                    && node.Log.BytesBetween(_progress.NextIndex - 1, limit) < node.Options.MessageBytes / 2;
                if (_progress.Plan(limit, isAsked ? epoch : 0, commitIndex, canWait, commitCanWait: !_isUrgent) is { } last)
                {
                    return (_session, _progress, _progress.NextIndex - 1, last, epoch);
                }

                if (_progress.IsLingering)
                {
                    leadership.SendSoon();
                }
            }

            (_isSending, _isUrgent) = (false, false);
            return null;
        }
    }

    private async Task CallAsync(PeerSession session, FollowerProgress progress, AppendRequest request, InflightAppend sent)
    {
        AppendReply reply;
        try
        {
            // Generous, so that a large message still gets through a slow link. Silence is judged apart from this.
            reply = await session.CallAsync(PeerMethod.Append, request, AppendReply.Format, node.Options.CallLimit * 6)
                .ConfigureAwait(false);
        }
        catch (TransportException)
        {
            // What the follower has is unknown now. A new connection starts by asking.
            session.Connection.Dispose();
            AnswerWaiters();
            return;
        }

        link.NoteHeard();
        if (reply.Term > leadership.Term)
        {
            leadership.OnHigherTerm(reply.Term);
            return;
        }

        if (reply.Accepted && reply.Index >= leadership.FirstIndex)
        {
            node.Runs.Note(session.Peer, new DurablePosition(leadership.Term, reply.Index));
        }

        if (sent.Entries > 0)
        {
            _isSpared = leadership.HasQuorumWithout(this, request.LastIndex);
        }

        bool needsSnapshot, roundIsDue;
        lock (_gate)
        {
            progress.OnReply(sent, reply, node.Log.Base.Index, node.Log.LastIndex);
            needsSnapshot = progress.NeedsSnapshot;

            // A round that ended without this follower is not repeated by itself until the next heartbeat.
            roundIsDue = _wasBehind && progress.MatchIndex > node.ApplyLoop.CommitIndex;
            _wasBehind &= !roundIsDue;
        }

        leadership.OnReply(roundIsDue);
        AnswerWaiters();
        if (needsSnapshot)
        {
            _snapshots.EnsureRunning();
        }

        Send();
    }

    private RoundAnswer? Judge(Guid incarnation, long index, TimeSpan began)
    {
        var session = link.Session;
        var answer = _isClosed || session?.Peer.Incarnation != incarnation ? RoundAnswer.Absent
            : !ReferenceEquals(session, _session) ? null
            : _progress.AnswerRound(index, began, Clock.Now) ?? (IsVoter ? null : RoundAnswer.Behind);
        _wasBehind |= answer is RoundAnswer.Behind or RoundAnswer.Absent;
        return answer;
    }

    private void AnswerWaiters()
    {
        while (TakeJudged() is var (waiter, answer))
        {
            waiter.SetResult(answer);
        }
    }

    private (TaskCompletionSource<RoundAnswer> Waiter, RoundAnswer Answer)? TakeJudged()
    {
        lock (_gate)
        {
            for (var i = 0; i < _waiters.Count; i++)
            {
                var (incarnation, index, began, waiter) = _waiters[i];
                if (Judge(incarnation, index, began) is { } answer)
                {
                    _waiters.RemoveAt(i);
                    return (waiter, answer);
                }
            }

            return null;
        }
    }
}
