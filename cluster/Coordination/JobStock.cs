namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Jobs that the leader has taken ahead for a busy queue, so that most callers need not wait for a commit. They are taken like
/// any others, and so come back by their leases if this node dies. It holds about what was asked for in the last few
/// milliseconds, which for consumers that do real work is nothing.
/// </summary>
internal sealed class JobStock
{
    /// <summary>How long jobs are kept before they are given back, and so how much longer their leases are.</summary>
    public static readonly TimeSpan ShelfLife = TimeSpan.FromMilliseconds(100);

    private const int DemandMs = 40;
    private const int LeastDemand = 32;

    private readonly Lock _gate = new();
    private Batch? _batch;
    private long _stockedMs;
    private (long SinceMs, int Jobs, int JobsBefore) _demand;

    /// <summary>How many to take ahead.</summary>
    public int Wanted
    {
        get
        {
            lock (_gate)
            {
                NoteDemand(0);
                return _batch is null && Math.Max(_demand.Jobs, _demand.JobsBefore) is >= LeastDemand and var jobs ? jobs : 0;
            }
        }
    }

    /// <summary>Whether it has jobs, or has handed some out a moment ago.</summary>
    public bool IsInUse => Wanted > 0 || Volatile.Read(ref _batch) is not null || _demand.Jobs > 0;

    public void NoteDemand(int jobs)
    {
        lock (_gate)
        {
            var age = Environment.TickCount64 - _demand.SinceMs;
            _demand = age < DemandMs
                ? _demand with { Jobs = _demand.Jobs + jobs }
                : (_demand.SinceMs + age, jobs, age < 2 * DemandMs ? _demand.Jobs : 0);
        }
    }

    public void Fill(Batch batch)
    {
        lock (_gate)
        {
            (_batch, _stockedMs) = (batch, Environment.TickCount64);
        }
    }

    /// <summary>Null unless it has jobs that were taken as the request would take them.</summary>
    public DealtJobs? TryTake(TakeRequest request)
    {
        lock (_gate)
        {
            if (_batch is not { } batch || IsOld || (batch.Terms.Queue, batch.Terms.LeaseMs) != (request.Queue, request.LeaseMs))
            {
                return null;
            }

            var ids = new long[Math.Min(request.Count, batch.Jobs.Count)];
            for (var place = 0; place < ids.Length; place++)
            {
                ids[place] = batch.Jobs.Dequeue().Id;
            }

            NoteDemand(ids.Length);
            _batch = batch.Jobs.Count > 0 ? batch : null;
            return new(batch.Version, ids);
        }
    }

    /// <summary>Removes the jobs if nobody has asked for them in time.</summary>
    public Batch? TakeIfOld()
    {
        lock (_gate)
        {
            return IsOld ? Interlocked.Exchange(ref _batch, null) : null;
        }
    }

    private bool IsOld => Environment.TickCount64 - _stockedMs >= ShelfLife.TotalMilliseconds;

    /// <param name="Terms">The request whose lease they have.</param>
    /// <param name="Queue">Their table.</param>
    /// <param name="Version">The commit that took them.</param>
    /// <param name="Jobs">Each with its row from before that.</param>
    internal sealed record Batch(
        TakeRequest Terms, TableDescription Queue, long Version, Queue<(long Id, ReadOnlyMemory<byte> Row)> Jobs);
}
