using System.Diagnostics;

namespace ClusterDb.Transport.Memory;

/// <summary>
/// Bounds the replies that are in memory, over all callers, and the threads that are making more.
/// <para>
/// The size of a reply is not known before the read. So a read takes a turn, runs, and then asks to keep its result. A small
/// result is always kept, which lets small reads pass large ones. A large one for which there is no room is thrown away, and
/// the read runs again once there is. Callers that hold room and take nothing are dropped while others wait for it.
/// </para>
/// </summary>
internal sealed class ReplyBudget : IDisposable
{
    /// <summary>A caller may hold less than this uncharged.</summary>
    public const int SmallBytes = 16 << 10;

    // A reply is let in while less than its capacity is held. Pages have the higher one, so that large rows cannot keep them out.
    private const long PageCapacity = 28 << 20;
    private const long LargeRowCapacity = 10 << 20;
    private const long LargeRowCost = 4 << 20;

    // Reading a large row takes several times its size. After one, this many small replies are made one at a time.
    private const long LargeRowBytes = 2 << 20;
    private const int CautiousReads = 64;

    // While others wait, a holder must send this part of what it holds within so many looks. Looks are counted, and not time, so
    // that a pause of this process is not blamed on the caller.
    private const int LeastSentFraction = 16;
    private const int StalledLooks = 6;
    private static readonly TimeSpan LookPeriod = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private readonly List<ReplyAccount> _waiting = [];
    private readonly HashSet<ReplyAccount> _holders = [];
    private readonly Timer _stallTimer;
    private long _held;
    private int _reading;
    private int _quickReads;
    private int _cautiousReads;
    private uint _firstReads;
    private uint _secondReads;
    private bool _gaveRoom;

    public ReplyBudget()
    {
        _stallTimer = Detached.Timer(DropStalled, static error => Debug.Fail(error.Message));
        _stallTimer.Change(LookPeriod, LookPeriod);
    }

    public bool IsFull => Volatile.Read(ref _held) >= PageCapacity;

    // No more than there are cores, so that the thread pool's other work, Raft's above all, waits for one read at most.
    private bool HasFreeTurn => _reading < (_cautiousReads > 0 ? 1 : Environment.ProcessorCount);

    /// <summary>
    /// Whether a read that is quick and usually small may run without a turn. It takes no lock. They too are no more than the
    /// cores, since all may turn out to be of large rows before the first has told anyone.
    /// </summary>
    public bool TryBeginQuickRead(ReplyAccount account)
    {
        if (Interlocked.Increment(ref _quickReads) <= Environment.ProcessorCount
            && Volatile.Read(ref _cautiousReads) == 0 && !IsFull && !account.MustDrain)
        {
            return true;
        }

        Interlocked.Decrement(ref _quickReads);
        return false;
    }

    /// <summary>Charges for the result of a quick read, which is empty if that failed.</summary>
    public void EndQuickRead(ReplyAccount account, long replyBytes)
    {
        if (replyBytes >= SmallBytes || account.Replaced > 0)
        {
            lock (_gate)
            {
                _cautiousReads = replyBytes >= LargeRowBytes ? CautiousReads : _cautiousReads;
                Charge(account, replyBytes);
                GiveTurns();
            }
        }

        Interlocked.Decrement(ref _quickReads);
    }

    /// <summary>
    /// Runs a read in its turn, and again if there was no room for its result. One that can run only once waits for room first.
    /// </summary>
    /// <exception cref="OperationCanceledException">The account was closed.</exception>
    public async ValueTask<T> ReadAsync<TState, T>(
        ReplyAccount account, TState state, Func<TState, T> read, Func<T, long> measure, bool runsOnce = false)
    {
        for (var turn = AskForTurn(account, runsOnce ? SmallBytes : 0); ;)
        {
            await (turn?.Task ?? Task.CompletedTask).ConfigureAwait(false);
            if (TryRead(account, state, read, measure, runsOnce || turn?.WantedBytes > 0, ref turn, out var result))
            {
                return result;
            }

            // A local of an async method may outlive the wait.
            result = default!;
        }
    }

    /// <summary>Charges an account what it says that it holds. It is asked under the lock, so the last word stands.</summary>
    public void Settle<TAccount>(TAccount account, Func<TAccount, long> held)
        where TAccount : ReplyAccount
    {
        lock (_gate)
        {
            SetHeld(account, held(account));
            GiveTurns();
        }
    }

    public void Close(ReplyAccount account)
    {
        lock (_gate)
        {
            account.Notes.IsClosed = true;
            SetHeld(account, 0);
            if (account.Notes.Turns is { Count: > 0 } turns)
            {
                _waiting.Remove(account);
                for (; turns.First?.Value is { } turn; turns.RemoveFirst())
                {
                    turn.Cancel();
                }
            }

            GiveTurns();
        }
    }

    public void Dispose() => _stallTimer.Dispose();

    private static long WantedBy(ReplyAccount account) => account.Notes.Turns!.First!.Value.WantedBytes;

    /// <summary>Null if the turn is the caller's at once.</summary>
    private Turn? AskForTurn(ReplyAccount account, long wantedBytes)
    {
        lock (_gate)
        {
            // Turns are given out whenever one is free, so any read that still waits could not have used this one.
            if (HasFreeTurn && !account.MustDrain && account.Notes.Turns is not { Count: > 0 }
                && (wantedBytes == 0 || (_waiting.Count == 0 && HasRoom(account, wantedBytes))))
            {
                _reading++;
                return null;
            }

            return Enqueue(account, wantedBytes, isRepeat: false);
        }
    }

    private bool TryRead<TState, T>(
        ReplyAccount account, TState state, Func<TState, T> read, Func<T, long> measure, bool hasRoom, ref Turn? turn,
        out T result)
    {
        var (started, replyBytes) = (Stopwatch.GetTimestamp(), default(long?));
        try
        {
            result = read(state);
            replyBytes = measure(result);
        }
        finally
        {
            turn = EndTurn(account, replyBytes, hasRoom, Stopwatch.GetTimestamp() - started);
        }

        return turn is null;
    }

    /// <summary>Returns the turn to read again in, or null if the reply is kept or there is none.</summary>
    private Turn? EndTurn(ReplyAccount account, long? replyBytes, bool hasRoom, long ticks)
    {
        lock (_gate)
        {
            _reading--;
            _cautiousReads = replyBytes >= LargeRowBytes ? CautiousReads : Math.Max(_cautiousReads - 1, 0);
            account.Notes.LastReadTicks = ticks;

            // A read that failed does not come back, so a turn that was given to it would be lost for good.
            var cost = account.CostOf(replyBytes ?? 0);
            var again = replyBytes is null || hasRoom || HasRoom(account, cost) ? null : Enqueue(account, cost, isRepeat: true);
            if (again is null)
            {
                Charge(account, replyBytes ?? 0);
            }

            GiveTurns();
            return again;
        }
    }

    /// <summary>One large row is let in as a page would be, or a steady flow of pages would keep it out for good.</summary>
    private bool HasRoom(ReplyAccount account, long cost) =>
        cost <= account.Replaced || (_held - account.Replaced is var held && held < PageCapacity
            && (cost < LargeRowCost || held < LargeRowCapacity || !AnotherHoldsALargeRow(account)));

    private bool AnotherHoldsALargeRow(ReplyAccount account) =>
        _holders.Any(other => other != account && other.Held >= LargeRowCost);

    private void Charge(ReplyAccount account, long replyBytes) =>
        SetHeld(account, account.Held - account.Replaced + account.CostOf(replyBytes));

    private void SetHeld(ReplyAccount account, long bytes)
    {
        bytes = account.Notes.IsClosed ? 0 : bytes;
        if (bytes != account.Held)
        {
            Volatile.Write(ref _held, _held + bytes - account.Held);
            account.Held = bytes;
            account.Notes.LooksSinceProgress = bytes > 0 ? account.Notes.LooksSinceProgress : 0;
            _ = bytes > 0 ? _holders.Add(account) : _holders.Remove(account);
        }
    }

    private Turn Enqueue(ReplyAccount account, long wantedBytes, bool isRepeat)
    {
        var turn = new Turn(wantedBytes);
        if (account.Notes.IsClosed)
        {
            turn.Cancel();
            return turn;
        }

        var turns = account.Notes.Turns ??= [];
        _ = isRepeat ? turns.AddFirst(turn) : turns.AddLast(turn);
        if (turns.Count == 1)
        {
            _waiting.Add(account);
        }

        return turn;
    }

    private void GiveTurns()
    {
        while (_waiting.Count > 0 && HasFreeTurn && (ChooseNext() ?? BreakDeadlock()) is { } account)
        {
            var turns = account.Notes.Turns!;
            _reading++;
            turns.First!.Value.Give();
            turns.RemoveFirst();
            _waiting.Remove(account);
            if (turns.Count > 0)
            {
                _waiting.Add(account);
            }
        }
    }

    /// <summary>
    /// Every other turn goes to whoever has waited longest, so that nobody starves. Of the rest, room goes to the newest, who
    /// then need not wait until a whole crowd of stalled callers has been dropped; and a first reading goes to the caller whose
    /// last was quickest. Those who wait for room go first, unless they had the turn before.
    /// </summary>
    private ReplyAccount? ChooseNext()
    {
        var able = _waiting.Where(account => !account.MustDrain);
        var unread = able.Where(account => WantedBy(account) == 0);
        var roomy = able.Where(account => WantedBy(account) is > 0 and var wanted && HasRoom(account, wanted));
        _gaveRoom = roomy.Any() && !(_gaveRoom && unread.Any());
        return _gaveRoom ? (_secondReads++ % 2 == 0 ? roomy.First() : roomy.Last())
            : !unread.Any() ? null
            : _firstReads++ % 2 == 0 ? unread.First() : unread.MinBy(account => account.Notes.LastReadTicks);
    }

    /// <summary>If all the room is held by those who wait for more, the largest of them goes on.</summary>
    private ReplyAccount? BreakDeadlock() => _reading == 0 && _held > 0 && _waiting.Sum(account => account.Replaced) == _held
        ? _waiting.MaxBy(account => account.Held)
        : null;

    private void DropStalled()
    {
        List<ReplyAccount> stalled = [];
        long wanted;
        lock (_gate)
        {
            wanted = _waiting.Sum(WantedBy);
            foreach (var account in _holders)
            {
                var (notes, sent) = (account.Notes, account.BytesSent);
                if (!account.IsSending || sent - notes.SentAtProgress >= account.Held / LeastSentFraction)
                {
                    (notes.SentAtProgress, notes.LooksSinceProgress) = (sent, 0);
                }
                else if (++notes.LooksSinceProgress >= StalledLooks)
                {
                    stalled.Add(account);
                }
            }
        }

        foreach (var account in stalled.OrderByDescending(account => account.Held).TakeWhile(_ => wanted > 0))
        {
            wanted -= account.Held;
            account.Drop("it does not read its replies, and others are waiting for the memory");
        }
    }

    /// <summary>What the budget knows of one account.</summary>
    internal sealed class Notes
    {
        public LinkedList<Turn>? Turns { get; set; }

        public long LastReadTicks { get; set; }

        public long SentAtProgress { get; set; }

        public int LooksSinceProgress { get; set; }

        public bool IsClosed { get; set; }
    }

    /// <summary>A read that waits. It goes on from the back of the thread pool's queue, behind whatever else is due.</summary>
    /// <param name="wantedBytes">The room that it waits for, or zero.</param>
    internal sealed class Turn(long wantedBytes) : TaskCompletionSource, IThreadPoolWorkItem
    {
        private bool _isCancelled;

        public long WantedBytes => wantedBytes;

        public void Give() => ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);

        public void Cancel()
        {
            _isCancelled = true;
            Give();
        }

        void IThreadPoolWorkItem.Execute() => _ = _isCancelled ? TrySetCanceled() : TrySetResult();
    }
}
