using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>A follower's answer to one of the leader's commit rounds.</summary>
internal enum RoundAnswer
{
    /// <summary>It has every entry of the round on its disk, and counts towards the quorum.</summary>
    Stored,

    /// <summary>It accepts this leader, but the round should not wait for it.</summary>
    Behind,

    /// <summary>It does not answer, or is another incarnation.</summary>
    Absent,
}

/// <summary>What the leader must remember of an append request until its reply comes.</summary>
internal readonly record struct InflightAppend(long Generation, long Epoch, long PreviousIndex, int Entries);

/// <summary>
/// What a leader knows of one follower over one connection, and so what to send next. While it is probing, one empty request at a
/// time looks for the index at which the two logs match. After that, entries are streamed without waiting for replies. A refusal
/// goes back to probing. <see cref="MatchIndex"/> never falls. No I/O, and not thread-safe.
/// </summary>
internal sealed class FollowerProgress(long nextIndex, ReplicaOptions options)
{
    /// <summary>How long what nobody waits for is held back, in case it can share a message.</summary>
    public static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(4);

    private const int MaxMessagesInFlight = 16;
    private const int MaxBatchesInFlight = 4;
    private const int NearEntries = 64;

    private long _generation;
    private int _messagesInFlight;
    private int _batchesInFlight;
    private long _sentEpoch;
    private long _sentCommit;
    private bool _hasAnswered;
    private bool _probeIsDue = true;
    private TimeSpan _sentAt = Clock.LongAgo;
    private TimeSpan _entriesSentAt = Clock.LongAgo;
    private TimeSpan _waitingSince;
    private (long Index, TimeSpan Began) _oldestRound;

    public long NextIndex { get; private set; } = nextIndex;

    /// <summary>The follower has the leader's entries up to here on its disk.</summary>
    public long MatchIndex { get; private set; }

    /// <summary>The newest read confirmation that the follower has answered while still accepting this leader.</summary>
    public long ConfirmedEpoch { get; private set; }

    /// <summary>Whether nothing has been sent yet.</summary>
    public bool IsNew => _sentAt == Clock.LongAgo;

    public bool IsProbing { get; private set; } = true;

    /// <summary>Even the start of the leader's log did not match.</summary>
    public bool NeedsSnapshot { get; private set; }

    /// <summary>Whether the last <see cref="Plan"/> held something back that will be due after <see cref="Linger"/>.</summary>
    public bool IsLingering { get; private set; }

    /// <summary>Whether a request has gone unanswered for an election timeout.</summary>
    public bool IsSilent => _messagesInFlight > 0 && Clock.Since(_waitingSince) > options.ElectionTimeout;

    /// <summary>Answers a round that needs the log up to <paramref name="index"/>; null while it should go on waiting.</summary>
    public RoundAnswer? AnswerRound(long index, TimeSpan began, TimeSpan now) =>
        IsSilent ? RoundAnswer.Absent
        : !_hasAnswered ? null
        : MatchIndex >= index ? RoundAnswer.Stored
        : IsProbing || index - MatchIndex > NearEntries || IsSlow(index, began, now) ? RoundAnswer.Behind
        : null;

    /// <summary>
    /// The last index that the next message may carry; <c>NextIndex - 1</c> for a heartbeat; null to send nothing.
    /// </summary>
    /// <param name="limit">The last entry that this follower may be sent.</param>
    /// <param name="epoch">The read confirmation that waits for this follower, or 0.</param>
    /// <param name="commitIndex">The leader's commit index.</param>
    /// <param name="entriesCanWait">Whether the other nodes are likely to commit the next entries without this one.</param>
    /// <param name="commitCanWait">False if a reader on the follower waits to hear of the commit index.</param>
    public long? Plan(long limit, long epoch, long commitIndex, bool entriesCanWait = false, bool commitCanWait = false)
    {
        IsLingering = false;
        if (_messagesInFlight >= (IsProbing ? 1 : MaxMessagesInFlight))
        {
            return null;
        }

        var hasEntries = !IsProbing && NextIndex <= limit && _batchesInFlight < MaxBatchesInFlight;
        if (hasEntries && (!entriesCanWait || limit - NextIndex >= NearEntries / 2 || Clock.Since(_entriesSentAt) >= Linger))
        {
            return Math.Min(limit, NextIndex + options.MessageEntries - 1);
        }

        var hasCommit = !IsProbing && Math.Min(commitIndex, NextIndex - 1) > _sentCommit;
        var isDue = (IsProbing && _probeIsDue)
            || (hasCommit && (!commitCanWait || Clock.Since(_sentAt) >= Linger))
            || epoch > _sentEpoch
            || (Clock.Since(_sentAt) >= options.HeartbeatInterval && _messagesInFlight < MaxMessagesInFlight / 2);
        IsLingering = hasEntries || hasCommit;
        return isDue ? NextIndex - 1 : null;
    }

    public InflightAppend OnSending(AppendRequest request, long epoch)
    {
        if (_messagesInFlight++ == 0)
        {
            _waitingSince = Clock.Now;
        }

        _batchesInFlight += request.Entries.Count > 0 ? 1 : 0;
        _entriesSentAt = request.Entries.Count > 0 ? Clock.Now : _entriesSentAt;
        (_sentAt, _sentEpoch, _probeIsDue) = (Clock.Now, epoch, false);
        _sentCommit = Math.Min(request.CommitIndex, request.LastIndex);
        NextIndex = request.LastIndex + 1;
        return new InflightAppend(_generation, epoch, request.PreviousIndex, request.Entries.Count);
    }

    /// <summary>Takes a reply in the leader's own term.</summary>
    public void OnReply(InflightAppend sent, AppendReply reply, long baseIndex, long lastIndex)
    {
        _messagesInFlight--;
        _batchesInFlight -= sent.Entries > 0 ? 1 : 0;
        (_waitingSince, _hasAnswered) = (Clock.Now, true);
        ConfirmedEpoch = Math.Max(ConfirmedEpoch, sent.Epoch);
        var sentUpTo = sent.PreviousIndex + sent.Entries;
        var stored = Math.Min(reply.Index, sentUpTo);
        if (reply.Accepted && stored > MatchIndex)
        {
            MatchIndex = stored;
        }

        if (sent.Generation != _generation)
        {
            return;
        }

        if (!reply.Accepted)
        {
            NeedsSnapshot = sent.PreviousIndex <= baseIndex && reply.Index < baseIndex;
            Probe(Math.Clamp(reply.Index, baseIndex, lastIndex), atOnce: !NeedsSnapshot);
        }
        else if (sent.Entries > 0 && reply.Index < sentUpTo)
        {
            // It had no room for the entries. The next heartbeat is soon enough to ask again.
            Probe(sent.PreviousIndex, atOnce: false);
        }
        else
        {
            (IsProbing, NeedsSnapshot) = (false, false);
        }
    }

    /// <summary>Starts over from an index, ignoring what the messages still in flight say about where to go next.</summary>
    public void Probe(long previousIndex, bool atOnce)
    {
        _generation++;
        (IsProbing, NextIndex, _probeIsDue) = (true, previousIndex + 1, atOnce);
    }

    /// <summary>
    /// A follower is slow while the oldest round that it has not stored began more than the stall limit ago. So no round waits
    /// longer than that, and a follower whose disk has hung, but which still answers heartbeats, delays only the first.
    /// </summary>
    private bool IsSlow(long index, TimeSpan began, TimeSpan now)
    {
        if (_oldestRound.Index <= MatchIndex || began < _oldestRound.Began)
        {
            _oldestRound = (index, began);
        }

        return now - _oldestRound.Began > options.StallLimit;
    }
}
