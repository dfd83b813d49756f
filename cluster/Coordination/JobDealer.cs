using ClusterDb.Cluster.Admin;

namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Hands out the jobs of one queue. Only the leader takes jobs, for all who wait in one commit, so consumers never compete for a
/// row. A follower waits by its own copy, and asks the leader when it sees something to take.
/// </summary>
internal sealed class JobDealer(Coordinator node, int queueId, JobStock stock)
{
    private const int MaxJobs = 1024;
    private const int MaxBytes = 512 * 1024;
    private const string Abandoned = "The job's lease ended before it was completed.";

    private static readonly TimeSpan LookAhead = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan TimeForLeader = TimeSpan.FromSeconds(5);

    // Jobs that could not be taken, as when a prepared transaction holds them. They are found by taking one at a time.
    private readonly HashSet<long> _refused = [];
    private long _forgetRefusedAtMs;
    private int _singles;

    /// <summary>Answers some of the takers, or waits until there may be something new for them.</summary>
    public async Task ServeAsync(Taker[] takers, Task arrival)
    {
        node.Stopping.ThrowIfCancellationRequested();
        if (stock.TakeIfOld() is { } unwanted)
        {
            await GiveBackAsync(unwanted).ConfigureAwait(false);
        }

        takers = Array.FindAll(takers, taker => stock.TryTake(taker.Request) is not { } stocked || !taker.TrySetResult(stocked));
        if (takers is [])
        {
            await arrival.WaitAsync(Pause).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return;
        }

        var now = await node.Clock.NowAsync().ConfigureAwait(false);
        var wanted = _singles > 0 ? 1 : (int)Math.Min(MaxJobs, takers.Sum(taker => (long)taker.Request.Count) + stock.Wanted);

        // It waits from before the read on, so that no change can come between the two.
        using var change = node.Store.Read(engine => engine.Watchers.Add(queueId, KeyRange.All));
        var found = node.Store.Read(ReadPoint.Local, snapshot => Find(snapshot, takers, wanted, now.Earliest));
        takers = Array.FindAll(takers, taker => !taker.IsOver);
        if (takers is [] || (found!.Jobs is not [] && await HandOutAsync(found, takers, now).ConfigureAwait(false)))
        {
            return;
        }

        var (nowMs, pause) =
            (Environment.TickCount64, found.Jobs is [] && !stock.IsInUse ? new TimeSpan(found.NextTicks - now.Earliest) : Pause);
        var waitMs = Math.Min((long)pause.TotalMilliseconds + 1, takers.Min(taker => taker.WaitsUntilMs) - nowMs);
        foreach (var taker in takers.Where(taker => taker.WaitsUntilMs <= nowMs))
        {
            taker.TrySetResult(new(found.Version, []));
        }

        await ((Task)Task.WhenAny(change.Task, arrival)).WaitAsync(TimeSpan.FromMilliseconds(Math.Max(0, waitMs)))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static void Replace(CommitBuilder commit, TableDescription queue, long id, ReadOnlyMemory<byte> row)
    {
        var key = RecordNumbers.KeyOf(id);
        commit.ReadKey(queue.Ref, key);
        commit.Put(queue, key, row.Span);
    }

    /// <summary>Null if no taker has the queue's present definition. Those that have another get their error.</summary>
    private Found? Find(Snapshot snapshot, Taker[] takers, int wanted, long now)
    {
        TableDescription? queue = null;
        foreach (var taker in takers.Where(taker => taker.Request.Queue != queue?.Ref))
        {
            try
            {
                queue = snapshot.Describe(taker.Request.Queue).AsQueue();
            }
            catch (ClusterDbException error)
            {
                taker.TrySetException(error);
            }
        }

        if (queue is null)
        {
            return null;
        }

        if (Environment.TickCount64 > _forgetRefusedAtMs)
        {
            _refused.Clear();
        }

        var times = new TimeIndex(snapshot, queue.FindIndex(QueueSchema.IndexName)!);
        var (jobs, bytes, next) = (new List<(long, ReadOnlyMemory<byte>)>(), 0L, now + LookAhead.Ticks);
        foreach (var range in (KeyRange[])[times.Before(next), TimeIndex.Untimed])
        {
            foreach (var (_, key, time) in times.Read(range).TakeWhile(_ => jobs.Count < wanted && bytes < MaxBytes))
            {
                if (time > now)
                {
                    next = time;
                    break;
                }

                if (RecordNumbers.NumberOf(key.Span) is var id && !_refused.Contains(id))
                {
                    var row = queue.WithoutDroppedColumns(snapshot.Get(queue.Id, key.Span).Value);
                    jobs.Add((id, row));
                    bytes += row.Length;
                }
            }
        }

        return new(queue, snapshot.Version, jobs, next);
    }

    private Task<bool> HandOutAsync(Found found, Taker[] takers, AgreedTime now) =>
        node.Replica.IsLeader ? TakeAsync(found, takers, now) : ForwardAsync(found, takers);

    private async Task<bool> TakeAsync(Found found, Taker[] takers, AgreedTime now)
    {
        var (queue, commit, served) = (found.Queue, new CommitBuilder(Coordinator.NoLimits, 4096), 0);
        var hands = Array.ConvertAll(takers, _ => new List<long>(1));
        Queue<(long, ReadOnlyMemory<byte>)> ahead = [];

        // With a wrong clock and too few others to outvote it, a job had better come back early than a day late.
        var start = Math.Min(now.Latest, now.Earliest + TimeForLeader.Ticks);
        foreach (var (id, row) in found.Jobs)
        {
            var (job, request) = (JobState.Read(queue, row.Span), takers[Math.Min(served, takers.Length - 1)].Request);

            // If this node dies, a job that it has taken ahead loses an attempt that nobody made. That must not be its last.
            if (served == takers.Length && (job.Receipt != 0 || job.Attempts + 1L >= request.Retry.MaxAttempts))
            {
                break;
            }

            job = job is { Receipt: not 0, Due: { } ended } ? job.Failed(Abandoned, ended.Ticks, request.Retry) : job;
            if (!(job.Due?.Ticks > now.Earliest))
            {
                var lease = TimeSpan.FromMilliseconds(request.LeaseMs);
                if (served == takers.Length)
                {
                    ahead.Enqueue((id, row));
                    lease += JobStock.ShelfLife;
                }
                else
                {
                    hands[served].Add(id);
                    served += hands[served].Count == request.Count ? 1 : 0;
                }

                // JavaScript can hold such a receipt exactly.
                var receipt = Random.Shared.NextInt64(1, 1L << 53);
                job = new(receipt, JobState.After(start, lease), int.CreateSaturating(job.Attempts + 1L), job.Error);
            }

            Replace(commit, queue, id, job.Replace(queue, row.Span));
        }

        var outcome = await node.SubmitAsync(commit.Build(CommitId.New(), found.Version), freesSpace: false)
            .ConfigureAwait(false);
        _singles = Math.Max(0, _singles - 1);
        if (outcome.Succeeded)
        {
            if (ahead.Count > 0)
            {
                stock.Fill(new(takers[^1].Request, queue, outcome.Version, ahead));
            }

            foreach (var (taker, hand) in takers.Zip(hands).Where(pair => pair.Second is not []))
            {
                stock.NoteDemand(hand.Count);
                taker.TrySetResult(new(outcome.Version, [.. hand]));
            }
        }
        else if (outcome.Error is not (ErrorCode.Conflict or ErrorCode.SchemaChanged or ErrorCode.TableNotFound))
        {
            NoteRefusal(found);
        }

        await node.Data.CatchUpAsync(ReadPoint.At(outcome.Version), node.Stopping).ConfigureAwait(false);
        return true;
    }

    /// <summary>If that is refused, they come back by their leases.</summary>
    private async Task GiveBackAsync(JobStock.Batch unwanted)
    {
        var commit = new CommitBuilder(Coordinator.NoLimits);
        foreach (var (id, row) in unwanted.Jobs)
        {
            Replace(commit, unwanted.Queue, id, row);
        }

        await node.SubmitAsync(commit.Build(CommitId.New(), unwanted.Version), freesSpace: true).ConfigureAwait(false);
    }

    private void NoteRefusal(Found found)
    {
        if (found.Jobs is [var only])
        {
            _forgetRefusedAtMs = _refused.Count == 0
                ? Environment.TickCount64 + (long)TimeForLeader.TotalMilliseconds
                : _forgetRefusedAtMs;
            _refused.Add(only.Id);
        }
        else
        {
            _singles = found.Jobs.Count;
        }
    }

    /// <summary>Returns false if the leader had nothing for any of them, although this node's copy has.</summary>
    private async Task<bool> ForwardAsync(Found found, Taker[] takers)
    {
        var leader = node.Replica.LeaderId ?? throw new ClusterDbException(ErrorCode.Unavailable, "There is no leader just now.");
        var versions = await Task.WhenAll(takers.Take(found.Jobs.Count).Select(AskAsync)).ConfigureAwait(false);
        await node.Data.CatchUpAsync(ReadPoint.At(versions.Max()), node.Stopping).ConfigureAwait(false);
        return Array.Exists(takers, taker => taker.Task.IsCompleted);

        async Task<long> AskAsync(Taker taker)
        {
            try
            {
                var request = taker.Request with { Wait = TimeSpan.Zero };
                var dealt = await node.Replica.CallPeerAsync(leader, PeerCalls.TakeJobs, request, TimeForLeader, default)
                    .ConfigureAwait(false);
                if (dealt.Ids is not [])
                {
                    taker.TrySetResult(dealt);
                }

                return dealt.Version;
            }
            catch (Exception error) when (error is TransportException or ClusterDbException)
            {
                taker.TrySetException(error as ClusterDbException ?? new(ErrorCode.Unavailable, error.Message, error));
                return 0;
            }
        }
    }

    /// <param name="Queue">The queue.</param>
    /// <param name="Version">When it was read.</param>
    /// <param name="Jobs">Those that are due: first the ones that had a time, and then the others from the oldest.</param>
    /// <param name="NextTicks">No other falls due before this.</param>
    private sealed record Found(
        TableDescription Queue, long Version, List<(long Id, ReadOnlyMemory<byte> Row)> Jobs, long NextTicks);
}
