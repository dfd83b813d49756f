namespace ClusterDb.Transport.Calling;

/// <summary>
/// The unanswered calls of one connection. It writes them in call order, holds them back while the connection is
/// full, and ends them at their deadlines with one timer, set for the earliest.
/// </summary>
internal sealed class CallTable : IDisposable
{
    // Bounds how often the table is searched when many calls expire one after another.
    private const int MinSweepMs = 5;
    private const int LargeCallBytes = 64 << 10;

    // A send takes half of the callers, within these bounds. That is enough to be worth its cost, and the node can work on one
    // half while the other half is being made.
    private const int LeastCallsPerSend = 4;
    private const int MaxCallsPerSend = 24;

    private readonly Lock _gate = new();
    private readonly Dictionary<uint, PendingCall> _calls = [];
    private readonly LinkedList<PendingCall> _held = [];
    private readonly Link _link;
    private readonly int _maxBodyBytes;
    private readonly Timer _timer;
    private readonly Action<object?, CancellationToken> _cancel;
    private long _sweepAt = long.MaxValue;
    private long _largeCallEndedAt = int.MinValue;
    private uint _lastId;
    private int _wakingCallers;
    private int _gathered;

    public CallTable(Link link, int maxBodyBytes)
    {
        _link = link;
        _maxBodyBytes = maxBodyBytes;
        _timer = Detached.Timer(Sweep, link.Close);
        _cancel = (call, token) => Cancel((PendingCall)call!, token);
        link.Writer.Drained += ReleaseHeld;
    }

    /// <summary>Read without the lock, as a hint of load.</summary>
    public int Count => _calls.Count;

    private bool HasRoom => _calls.Count - _held.Count < Frame.MaxInFlight && !_link.Writer.IsFull;

    public void Start(PendingCall call, CancellationToken token)
    {
        bool alone;
        lock (_gate)
        {
            if (!_link.IsOpen)
            {
                call.Fail(ClosedError(call));
                return;
            }

            var mustWait = _held.Count > 0 || !HasRoom;
            do
            {
                call.Id = ++_lastId;
            }
            while (!_calls.TryAdd(call.Id, call));

            // A token that is already cancelled takes the call out again, on this thread.
            call.Cancellation = token.UnsafeRegister(_cancel, call);
            if (!_calls.ContainsKey(call.Id))
            {
                return;
            }

            SweepBy(call.Deadline);
            if (mustWait)
            {
                call.Place = _held.AddLast(call);
                return;
            }

            Write(call);
            alone = _calls.Count == 1;

            // Callers that are about to get a reply will probably call again. The last of them starts the send.
            var waking = Volatile.Read(ref _wakingCallers);
            var enough = Math.Clamp((_calls.Count + waking) / 2, LeastCallsPerSend, MaxCallsPerSend);
            if (waking > 0 && ++_gathered < enough && call.RequestBytes < LargeCallBytes / 64)
            {
                return;
            }

            alone |= _gathered >= enough;
            _gathered = 0;
        }

        _link.Writer.Flush(expectMore: !alone);
    }

    public void OnWakingCaller() => Interlocked.Increment(ref _wakingCallers);

    public void OnCallerWoken()
    {
        if (Interlocked.Decrement(ref _wakingCallers) == 0)
        {
            // The lock waits out a call that has just seen the old count.
            lock (_gate)
            {
                _gathered = 0;
            }

            _link.Writer.Flush(expectMore: true);
        }
    }

    /// <summary>The call that a reply belongs to; null if it has timed out or been cancelled.</summary>
    public PendingCall? Take(uint id, int replyBytes)
    {
        lock (_gate)
        {
            var call = _calls.GetValueOrDefault(id);
            if ((call?.RequestBytes ?? 0) + replyBytes >= LargeCallBytes)
            {
                _largeCallEndedAt = Environment.TickCount64;
            }

            if (call is null || call.Unsent is not null)
            {
                return null;
            }

            _calls.Remove(id);
            return call;
        }
    }

    /// <summary>Writes the held calls for which there is now room.</summary>
    public void ReleaseHeld()
    {
        lock (_gate)
        {
            if (_held.Count == 0)
            {
                return;
            }

            while (_held.First?.Value is { } call && HasRoom)
            {
                _held.RemoveFirst();
                call.Place = null;
                Write(call);
            }
        }

        _link.Writer.Flush(expectMore: true);
    }

    /// <summary>Fails every call. The link must be closed first, so that no more are added.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _timer.Dispose();
            foreach (var call in _calls.Values)
            {
                Fail(call, ClosedError(call));
            }
        }
    }

    private void Write(PendingCall call)
    {
        try
        {
            call.RequestBytes = _link.Writer.Append(FrameKind.Request, call.Id, call.Method, call.Unsent!, _maxBodyBytes);
            call.Unsent = null;
        }
        catch (Exception error)
        {
            Fail(call, error);
        }
    }

    private void Cancel(PendingCall call, CancellationToken token)
    {
        lock (_gate)
        {
            Fail(call, new OperationCanceledException(token));
        }

        ReleaseHeld();
    }

    private void Sweep()
    {
        lock (_gate)
        {
            var (now, next) = (Environment.TickCount64, long.MaxValue);
            foreach (var call in _calls.Values)
            {
                if (call.Deadline <= now)
                {
                    call.RestartTimeout(_largeCallEndedAt);
                }

                if (call.Deadline > now)
                {
                    next = Math.Min(next, call.Deadline);
                    continue;
                }

                var message = $"{_link.Remote} did not answer within {call.Timeout.TotalSeconds:0.###} s.";
                Fail(call, new TransportException(TransportFailure.TimedOut, message, call.Unsent is null));
            }

            _sweepAt = long.MaxValue;
            SweepBy(next);
        }

        ReleaseHeld();
    }

    private void SweepBy(long deadline)
    {
        if (deadline < _sweepAt)
        {
            _sweepAt = deadline;
            _timer.Change(Math.Clamp(deadline - Environment.TickCount64, MinSweepMs, int.MaxValue), Timeout.Infinite);
        }
    }

    private void Fail(PendingCall call, Exception error)
    {
        if (_calls.Remove(call.Id))
        {
            if (call.Place is { } place)
            {
                _held.Remove(place);
            }

            call.Fail(error);
        }
    }

    private TransportException ClosedError(PendingCall call) =>
        new(TransportFailure.Closed, $"The connection to {_link.Remote} closed: {_link.Closed.Result}.", call.Unsent is null);
}
