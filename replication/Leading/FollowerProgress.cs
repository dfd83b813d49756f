using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>What a follower means to one of the leader's commit rounds.</summary>
internal enum Standing
{
    /// <summary>It has every entry of the round on its disk.</summary>
    Holds,

    /// <summary>It accepts this leader, but will not hold the round soon.</summary>
    Behind,

    /// <summary>It does not answer, or is another incarnation.</summary>
    Absent,
}

/// <summary>A message that is on its way, as the leader must remember it.</summary>
internal readonly record struct Flight(long Generation, long Epoch, long PreviousIndex, int Entries);

/// <summary>
/// What a leader knows of one follower over one connection, and so what to send next. It first probes with empty messages,
/// one at a time, for the point where the logs match, and from there streams entries without waiting for replies.
/// No I/O, and not thread-safe.
/// </summary>
internal sealed class FollowerProgress(long nextIndex, ReplicaOptions options)
{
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
    private TimeSpan _waitingSince;
    private TimeSpan _owingSince = Clock.Now;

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

    public bool IsSilent => _messagesInFlight > 0 && Clock.Since(_waitingSince) > options.ElectionTimeout;

    /// <summary>It has stored none of what it was sent for long. With a hung disk it answers heartbeats all the same.</summary>
    private bool IsStalled => MatchIndex < NextIndex - 1 && Clock.Since(_owingSince) > options.StallLimit;

    /// <summary>Null while the answer is worth waiting for. A trickle gets no more time than a hung disk.</summary>
    public Standing? StandingAt(long index, TimeSpan waited) =>
        IsSilent ? Standing.Absent
        : !_hasAnswered ? null
        : MatchIndex >= index ? Standing.Holds
        : IsProbing || IsStalled || waited > options.StallLimit || index - MatchIndex > NearEntries ? Standing.Behind
        : null;

    /// <summary>
    /// The last index that the next message may carry; <c>NextIndex - 1</c> for a heartbeat; null to send nothing.
    /// </summary>
    /// <param name="limit">The last entry that this follower may be sent.</param>
    /// <param name="epoch">The newest read confirmation.</param>
    /// <param name="commitIndex">Worth a message of its own only on a tick; pass 0 at other times.</param>
    public long? Plan(long limit, long epoch, long commitIndex)
    {
        if (_messagesInFlight >= (IsProbing ? 1 : MaxMessagesInFlight))
        {
            return null;
        }

        if (!IsProbing && NextIndex <= limit && _batchesInFlight < MaxBatchesInFlight)
        {
            return Math.Min(limit, NextIndex + options.MessageEntries - 1);
        }

        var isDue = (IsProbing ? _probeIsDue : Math.Min(commitIndex, NextIndex - 1) > _sentCommit)
            || epoch > _sentEpoch
            || (Clock.Since(_sentAt) >= options.HeartbeatInterval && _messagesInFlight < MaxMessagesInFlight / 2);
        return isDue ? NextIndex - 1 : null;
    }

    public Flight OnSending(AppendRequest request, long epoch)
    {
        if (_messagesInFlight++ == 0)
        {
            _waitingSince = Clock.Now;
        }

        if (MatchIndex >= NextIndex - 1)
        {
            _owingSince = Clock.Now;
        }

        _batchesInFlight += request.Entries.Count > 0 ? 1 : 0;
        (_sentAt, _sentEpoch, _probeIsDue) = (Clock.Now, epoch, false);
        _sentCommit = Math.Min(request.CommitIndex, request.LastIndex);
        NextIndex = request.LastIndex + 1;
        return new Flight(_generation, epoch, request.PreviousIndex, request.Entries.Count);
    }

    /// <summary>Takes a reply in the leader's own term.</summary>
    public void OnReply(Flight flight, AppendReply reply, long baseIndex, long lastIndex)
    {
        _messagesInFlight--;
        _batchesInFlight -= flight.Entries > 0 ? 1 : 0;
        (_waitingSince, _hasAnswered) = (Clock.Now, true);
        ConfirmedEpoch = Math.Max(ConfirmedEpoch, flight.Epoch);
        var sentUpTo = flight.PreviousIndex + flight.Entries;
        var stored = Math.Min(reply.Index, sentUpTo);
        if (reply.Accepted && stored > MatchIndex)
        {
            (MatchIndex, _owingSince) = (stored, Clock.Now);
        }

        if (flight.Generation != _generation)
        {
            return;
        }

        if (!reply.Accepted)
        {
            NeedsSnapshot = flight.PreviousIndex <= baseIndex && reply.Index < baseIndex;
            Probe(Math.Clamp(reply.Index, baseIndex, lastIndex), atOnce: !NeedsSnapshot);
        }
        else if (flight.Entries > 0 && reply.Index < sentUpTo)
        {
            // It had no room for the entries. The next heartbeat is soon enough to ask again.
            Probe(flight.PreviousIndex, atOnce: false);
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
}
