namespace ClusterDb.Cluster.Contention;

/// <summary>
/// Queues the transactions that contend for the same rows, from all clients of this node, so that they run one after the other.
/// If they raced, all but one would fail in each round, and some would never succeed. Nothing here is replicated, and no promise
/// rests on it.
/// <para>
/// A transaction gets all of its rows at once or none, so none waits while it holds any. The queues of all rows are in one order,
/// by arrival. One whose rows are free may pass those before it, but the first of a queue only a few times.
/// </para>
/// </summary>
internal sealed class Turnstiles : IDisposable
{
    /// <summary>The longest turn, and the longest wait in one request. A holder may be dead, or wait for a waiter.</summary>
    public const int LimitMs = 1000;

    private const int MaxTickets = 10_000;
    private const int MaxPasses = 16;
    private const int MaxConsidered = 32;
    private static readonly TimeSpan SweepPeriod = TimeSpan.FromMilliseconds(50);
    private static readonly Task<bool> Yes = Task.FromResult(true);
    private static readonly Task<bool> No = Task.FromResult(false);

    private readonly Lock _gate = new();
    private readonly Dictionary<long, Place> _places = [];
    private readonly Dictionary<uint, Row> _rows = [];
    private readonly TimeProvider _time;
    private readonly long _started;
    private readonly ITimer _sweeper;
    private long _arrivals;
    private bool _isSweeping;
    private bool _isDisposed;

    public Turnstiles(TimeProvider time)
    {
        using var flow = ExecutionContext.SuppressFlow();
        (_time, _started) = (time, time.GetTimestamp());
        _sweeper = time.CreateTimer(_ => Sweep(), state: null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Read without the lock: it is nearly always true, and a wrong answer only lets two transactions race.</summary>
    public bool IsIdle => _places.Count == 0;

    private long NowMs => (long)_time.GetElapsedTime(_started).TotalMilliseconds;

    /// <summary>Takes a new place in place of any that the ticket has. False if the time is up before the turn comes.</summary>
    public Task<bool> TakeAsync(TurnRequest request)
    {
        lock (_gate)
        {
            End(request.Ticket, changed: request.Rows);
            return Enqueue(request, [.. request.Rows.Distinct()]) ?? Yes;
        }
    }

    /// <summary>Waits for those of the rows that others are queueing to change. True if the ticket then has a turn.</summary>
    public Task<bool> JoinAsync(TurnRequest request, IEnumerable<uint> rows)
    {
        lock (_gate)
        {
            return _places.TryGetValue(request.Ticket, out var place)
                ? place.Task
                : Enqueue(request, [.. rows.Where(row => _rows.GetValueOrDefault(row)?.IsChanged == true).Distinct()]) ?? No;
        }
    }

    public bool IsAnothersTurn(long ticket, IEnumerable<uint> rows)
    {
        lock (_gate)
        {
            return rows.Any(row => _rows.GetValueOrDefault(row)?.Holder is { } holder && holder.Ticket != ticket);
        }
    }

    /// <summary>Ends a turn. Readers stop joining the queue of a row that its holder did not change, so it can drain.</summary>
    public void End(long ticket, IReadOnlyCollection<uint> changed)
    {
        lock (_gate)
        {
            foreach (var row in _places.GetValueOrDefault(ticket) is { Task.IsCompleted: true } holder ? holder.Rows : [])
            {
                row.IsChanged = changed.Contains(row.Hash);
            }

            Remove(ticket);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            _places.Keys.ToList().ForEach(Remove);
            _sweeper.Dispose();
        }
    }

    private static bool MayPass(Place place) => Array.TrueForAll(
        place.Rows, row => row.Holder is null && (row.Waiting.Min == place || row.Waiting.Min!.Passes < MaxPasses));

    private Task<bool>? Enqueue(TurnRequest request, uint[] rows)
    {
        if (rows is [] || _places.Count == MaxTickets || _isDisposed)
        {
            return null;
        }

        var place = new Place(request.Ticket, Array.ConvertAll(rows, RowOf), (NowMs - request.WaitedMs, ++_arrivals))
        {
            EndsAtMs = NowMs + Math.Min(request.WaitMs, LimitMs),
        };
        _places.Add(place.Ticket, place);
        Array.ForEach(place.Rows, row => row.Waiting.Add(place));
        if (MayPass(place))
        {
            Admit(place);
        }

        if (!_isSweeping)
        {
            _isSweeping = _sweeper.Change(SweepPeriod, SweepPeriod);
        }

        return place.Task;
    }

    private Row RowOf(uint hash) => _rows.TryGetValue(hash, out var row) ? row : _rows[hash] = new(hash);

    private void Admit(Place place)
    {
        foreach (var row in place.Rows)
        {
            row.Waiting.Min!.Passes++;
            row.Waiting.Remove(place);
            row.Holder = place;
        }

        place.EndsAtMs = NowMs + LimitMs;
        place.SetResult(true);
    }

    private void Remove(long ticket)
    {
        if (!_places.Remove(ticket, out var place))
        {
            return;
        }

        place.TrySetResult(false);
        foreach (var row in place.Rows)
        {
            row.Holder = row.Holder == place ? null : row.Holder;
            row.Waiting.Remove(place);
        }

        foreach (var row in place.Rows.Where(row => row.Holder is null))
        {
            if (row.Waiting.Count == 0)
            {
                _rows.Remove(row.Hash);
            }
            else if (row.Waiting.Take(MaxConsidered).FirstOrDefault(MayPass) is { } next)
            {
                Admit(next);
            }
        }
    }

    private void Sweep()
    {
        lock (_gate)
        {
            var now = NowMs;

            // Waiters go first, and each is looked at again, since a removal may have given it a turn.
            foreach (var place in _places.Values.Where(place => place.EndsAtMs <= now).OrderBy(place => place.Task.IsCompleted)
                .ToList().Where(place => place.EndsAtMs <= now))
            {
                Remove(place.Ticket);
            }

            if (IsIdle && !_isDisposed)
            {
                _isSweeping = false;
                _sweeper.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            }
        }
    }

    private sealed class Row(uint hash)
    {
        private static readonly Comparer<Place> ByArrival = Comparer<Place>.Create((a, b) => a.Arrival.CompareTo(b.Arrival));

        public uint Hash => hash;

        public Place? Holder { get; set; }

        public SortedSet<Place> Waiting { get; } = new(ByArrival);

        /// <summary>Whether its last holder changed it.</summary>
        public bool IsChanged { get; set; } = true;
    }

    private sealed class Place(long ticket, Row[] rows, (long AtMs, long Number) arrival)
        : TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public long Ticket => ticket;

        public Row[] Rows => rows;

        public (long AtMs, long Number) Arrival => arrival;

        /// <summary>When its wait ends, and after that its turn.</summary>
        public long EndsAtMs { get; set; }

        /// <summary>How often another has gone ahead while it was the first of a queue.</summary>
        public int Passes { get; set; }
    }
}
