using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Workers that step through workloads at random until disposed: some pinned to each member, and some roaming.</summary>
internal sealed class Load : IAsyncDisposable
{
    private const int WorkersPerNode = 2, RoamingWorkers = 4;

    private readonly IReadOnlyList<IWorkload> _workloads;
    private readonly int _longestPauseMs;
    private readonly Task _running;
    private volatile bool _stopping;
    private long _successes;

    public Load(
        ChaosCluster cluster, IReadOnlyList<IWorkload> workloads, int operationsPerSecond, Func<Session, Worker> newWorker)
    {
        _workloads = workloads;
        _longestPauseMs = 2 * 1000 * ((WorkersPerNode * cluster.Members.Length) + RoamingWorkers) / operationsPerSecond;
        var pinned = cluster.Nodes.SelectMany(node => Enumerable.Repeat(node, WorkersPerNode))
            .Select(node => RunAsync(newWorker(node.Pinned), () => node.IsMember));
        var roaming = Enumerable.Range(0, RoamingWorkers).Select(_ => RunAsync(newWorker(cluster.Roaming), () => true));
        _running = Task.WhenAll(pinned.Concat(roaming));
    }

    /// <summary>With workers that all take part throughout, or whenever <paramref name="isWanted"/> says so.</summary>
    public Load(
        IReadOnlyList<Worker> workers, IReadOnlyList<IWorkload> workloads, int operationsPerSecond, Func<bool>? isWanted = null)
    {
        _workloads = workloads;
        _longestPauseMs = 2 * 1000 * workers.Count / operationsPerSecond;
        _running = Task.WhenAll(workers.Select(worker => RunAsync(worker, isWanted ?? (() => true))));
    }

    public long Successes => Volatile.Read(ref _successes);

    /// <summary>Waits until that many more operations have succeeded.</summary>
    public Task ProgressAsync(int operations = 50)
    {
        var target = Successes + operations;
        return Wait.UntilAsync(() => Successes >= target, $"{operations} more operations to succeed");
    }

    /// <summary>Lets the operations in flight end by themselves.</summary>
    public async ValueTask DisposeAsync()
    {
        _stopping = true;
        await _running.WaitAsync(Wait.Limit);
    }

    private async Task RunAsync(Worker worker, Func<bool> isWanted)
    {
        while (!_stopping)
        {
            await Task.Delay(1 + worker.Random.Next(_longestPauseMs)).ConfigureAwait(false);
            if (isWanted() && (await _workloads[worker.Random.Next(_workloads.Count)].StepAsync(worker)).IsOk)
            {
                Interlocked.Increment(ref _successes);
            }
        }
    }
}
