using ClusterDb.Chaos.Checkers;
using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Faults;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Runs;

/// <summary>
/// One cluster under test, from its forming to the verdict. It leaves a history, a timeline and the nodes' logs.
/// </summary>
internal sealed class ChaosRun : IAsyncDisposable
{
    private readonly int _seed;
    private readonly Lazy<Task<Verdict>> _verdict;
    private LeaderWatch? _watch;
    private Load? _load;
    private Load? _largeLoad;
    private int _workers;

    /// <param name="folder">Where to save everything. It must hold no earlier run.</param>
    public ChaosRun(string title, int seed, ClusterPlan plan, string folder)
    {
        _seed = seed;
        Folder = Directory.CreateDirectory(folder).FullName;
        History = new HistoryRecorder(HistoryPath, title, seed, plan.Ranks.Count);
        Cluster = new ChaosCluster(plan, seed, Folder, History);
        Faults = new FaultSet(Cluster);
        Changes = new MemberChanges(Faults);
        OldCopies = new OldCopies(Faults);
        Calm = new Calm(this);
        _verdict = new(CloseAsync);
    }

    /// <summary>
    /// The load's pace at most. It is modest, because nodes that are starved of CPU would add faults of their own.
    /// </summary>
    public int OperationsPerSecond { get; init; } = 300;

    public string Folder { get; }

    public string TimelinePath => Path.Combine(Folder, "timeline.html");

    public HistoryRecorder History { get; }

    public ChaosCluster Cluster { get; }

    public FaultSet Faults { get; }

    public MemberChanges Changes { get; }

    public OldCopies OldCopies { get; }

    public Calm Calm { get; }

    public WorkloadSet Workloads { get; } = new();

    public Load Load => _load ?? throw new InvalidOperationException("No load is running.");

    public bool HasLargeLoad => _largeLoad is not null;

    /// <summary>As last seen, so perhaps no longer.</summary>
    public ChaosNode? Leader => _watch?.Leader;

    private string HistoryPath => Path.Combine(Folder, "history.jsonl");

    /// <summary>Starts the founders, and waits until they are a cluster that commits.</summary>
    /// <exception cref="InvalidOperationException">They did not become one.</exception>
    public async Task StartAsync()
    {
        await Cluster.StartAsync();
        _watch = new LeaderWatch(Cluster);
        if (!await Calm.ReachAsync())
        {
            throw new InvalidOperationException($"The cluster did not form. Its logs are in {Folder}.");
        }
    }

    public Worker NewWorker(Session session)
    {
        var process = Interlocked.Increment(ref _workers);
        return new Worker(process, session, new Random(unchecked((_seed * 7919) + process)), History)
        {
            MayMeetAnotherCluster = () =>
                Cluster.Plan.IsGrown && Cluster.Nodes[0] is { MayBeDamaged: true } founder && session == founder.Pinned,
        };
    }

    /// <summary>Its client has the SDK's own limit for each attempt, and waits out a commit that takes seconds.</summary>
    public Worker NewLargeWorker() => NewWorker(Cluster.Connect(
        "A client of large commits",
        Cluster.Members.Select(node => node.Proxy),
        new DatabaseOptions().Timeout,
        discovers: true,
        new DatabaseOptions().AttemptTimeout));

    /// <summary>Adds large commits and reads of them. They rest during a calm, which needs all nodes caught up at once.</summary>
    public void StartLargeLoad() => _largeLoad =
        new Load([NewLargeWorker(), NewLargeWorker()], [Workloads.Large], operationsPerSecond: 1, () => !Calm.IsAwaited);

    /// <summary>Runs the given workloads, or all of them, until the run finishes.</summary>
    public async Task StartLoadAsync(params IReadOnlyList<IWorkload> workloads)
    {
        workloads = workloads.Count > 0 ? workloads : Workloads.All;
        var worker = NewWorker(Cluster.Roaming);
        foreach (var workload in workloads)
        {
            await Wait.UntilAsync(() => workload.SetUpAsync(worker));
        }

        _load = new Load(Cluster, workloads, OperationsPerSecond, NewWorker);
        await _load.ProgressAsync();
    }

    public Task StopLoadAsync() => Task.WhenAll(
        new[] { Interlocked.Exchange(ref _load, null), Interlocked.Exchange(ref _largeLoad, null) }.OfType<Load>()
            .Select(load => load.DisposeAsync().AsTask()));

    /// <summary>The closing check of every run: a calm, a read of every key, and then the checkers.</summary>
    public async Task<Verdict> FinishAsync()
    {
        await Faults.HealAllAsync();
        await StopLoadAsync();
        if (!Calm.IsStuck && await Calm.ReachAsync())
        {
            await FinalReads.RunAsync(this);
        }

        return await _verdict.Value;
    }

    public async ValueTask DisposeAsync() => await _verdict.Value;

    private async Task<Verdict> CloseAsync()
    {
        using (History)
        await using (Cluster)
        await using (_watch)
        await using (Changes)
        await using (OldCopies)
        {
            await StopLoadAsync();
            var terms = Cluster.Nodes.SelectMany(node => node.Log.Leaders).Distinct()
                .GroupBy(seen => (seen.Cluster, seen.Term), seen => seen.Leader);
            foreach (var term in terms.Where(term => term.Count() > 1))
            {
                History.Violation($"Nodes {string.Join(" and ", term)} each led in term {term.Key.Term}.");
            }

            foreach (var excess in Cluster.Nodes.SelectMany(node => node.FindMemoryExcess()))
            {
                History.Violation(excess);
            }
        }

        return RunReport.Write(HistoryPath, TimelinePath);
    }
}
