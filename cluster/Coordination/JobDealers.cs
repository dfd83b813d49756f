namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// The callers that wait for jobs at this node, by queue. A queue has a <see cref="JobDealer"/> while it has any.
/// </summary>
internal sealed class JobDealers(Coordinator node)
{
    private readonly Dictionary<int, Line> _lines = [];

    /// <summary>The jobs, or none once the request's time to wait is over. It looks at least once, at this node's copy.</summary>
    public Task<DealtJobs> TakeAsync(TakeRequest request, CancellationToken token)
    {
        lock (_lines)
        {
            if (!_lines.TryGetValue(request.Queue.Id, out var line))
            {
                _lines[request.Queue.Id] = line = new();
                _ = Detached.Run(() => ServeAsync(request.Queue.Id, line));
            }

            if (line.Stock.TryTake(request) is { } stocked)
            {
                return Task.FromResult(stocked);
            }

            line.Takers.Add(new(request, token));
            line.Arrival.TrySetResult();
            return line.Takers[^1].Task;
        }
    }

    private async Task ServeAsync(int queueId, Line line)
    {
        var dealer = new JobDealer(node, queueId, line.Stock);
        while (true)
        {
            Taker[] takers;
            lock (_lines)
            {
                line.Takers.RemoveAll(taker => taker.IsOver);
                if (line.Takers is [] && (!line.Stock.IsInUse || node.Stopping.IsCancellationRequested))
                {
                    _lines.Remove(queueId);
                    return;
                }

                (takers, line.Arrival) = ([.. line.Takers], new(TaskCreationOptions.RunContinuationsAsynchronously));
            }

            try
            {
                await dealer.ServeAsync(takers, line.Arrival.Task).ConfigureAwait(false);
            }
            catch (Exception error)
            {
                if (error is not (ClusterDbException or ObjectDisposedException or OperationCanceledException))
                {
                    node.Replica.Fail(error);
                }

                var failure = error as ClusterDbException ?? new(ErrorCode.Unavailable, "The node is stopping.", error);
                Array.ForEach(takers, taker => taker.TrySetException(failure));
            }
        }
    }

    private sealed class Line
    {
        public List<Taker> Takers { get; } = [];

        public JobStock Stock { get; } = new();

        public TaskCompletionSource Arrival { get; set; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}

/// <summary>One caller that waits for jobs.</summary>
internal sealed class Taker(TakeRequest request, CancellationToken token)
    : TaskCompletionSource<DealtJobs>(TaskCreationOptions.RunContinuationsAsynchronously)
{
    public TakeRequest Request => request;

    public long WaitsUntilMs { get; } = Environment.TickCount64 + (long)request.Wait.TotalMilliseconds;

    /// <summary>Whether it has its answer, or has hung up.</summary>
    public bool IsOver => Task.IsCompleted || (token.IsCancellationRequested && TrySetCanceled(token));
}
