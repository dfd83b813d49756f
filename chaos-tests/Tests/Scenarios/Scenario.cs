using ClusterDb.Chaos.Runs;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

/// <summary>
/// A test on a real cluster. Its history, timeline and logs stay under artifacts/chaos/tests until it runs again.
/// </summary>
public abstract class Scenario : IAsyncDisposable
{
    private ChaosRun? _run;

    /// <summary>Set CLUSTERDB_TEST_SEED to make other choices.</summary>
    internal static int Seed { get; } =
        int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEED"), out var seed) ? seed : 1;

    /// <summary>For scenarios that count on the leader to stay: on a busy machine, a node may be starved for a second.</summary>
    internal static ClusterPlan SteadyTrio { get; } = ClusterPlan.Of(3).With("election-timeout", "3s").With("history", "10m");

    internal Random Random { get; } = new(Seed);

    internal ChaosRun Run => _run ?? throw new InvalidOperationException("No cluster has been started.");

    internal ChaosCluster Cluster => Run.Cluster;

    internal FaultSet Faults => Run.Faults;

    public virtual async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        if (_run is not null)
        {
            await _run.DisposeAsync();
            Say($"{RunTotals.Of(_run)}");
        }
    }

    internal static void Say(string line) => TestContext.Current.TestOutputHelper!.WriteLine(line);

    internal Task StartAsync(ClusterPlan plan)
    {
        var title = TestContext.Current.Test!.TestDisplayName[(GetType().FullName!.Length + 1)..];
        var name = string.Concat(title.Where(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_'));
        var folder = Path.Combine(Repository.Root, "artifacts", "chaos", "tests", name);
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }

        Say($"Seed {Seed}. Saving to {folder}");
        _run = new ChaosRun(title.Replace('_', ' '), Seed, plan, folder) { OperationsPerSecond = 120 };
        return _run.StartAsync();
    }

    /// <summary>The leader, and then the other two nodes.</summary>
    internal async Task<(ChaosNode Leader, ChaosNode First, ChaosNode Second)> TrioAsync()
    {
        var leader = await Cluster.LeaderAsync();
        var followers = Cluster.Except(leader);
        return (leader, followers[0], followers[1]);
    }

    /// <summary>Adds to counter 0 through the given nodes, and fails the test unless that is acknowledged.</summary>
    internal async Task CommitAsync(params ChaosNode[] through)
    {
        using var session = Cluster.Patient(through);
        var worker = Run.NewWorker(session);

        // The SDK gives up early on nodes that have had no quorum for some seconds, as while their peers start.
        await Wait.UntilAsync(async () => (await Run.Workloads.Counters.AddAsync(worker, key: 0)).IsOk, "a commit");
    }

    /// <summary>Reads counter 0. The checker judges the value.</summary>
    internal Task<Attempt> ReadAsync(Session session) => Run.Workloads.Counters.ReadAsync(Run.NewWorker(session), key: 0);

    /// <summary>Fails the test if any of the nodes serves a read or acknowledges a write.</summary>
    internal async Task AssertNotServingAsync(params ChaosNode[] nodes)
    {
        var writes = nodes.Select(node => Run.Workloads.Registers.WriteAsync(Run.NewWorker(node.Pinned), key: 0));
        var reads = nodes.Select(node => ReadAsync(node.Pinned));
        Assert.DoesNotContain(await Task.WhenAll(reads.Concat(writes)), attempt => attempt.IsOk);
    }

    internal async Task AssertRecoversAsync() => await (await Run.Calm.ReachAsync() ? Task.CompletedTask : AssertPassesAsync());

    /// <summary>The closing check.</summary>
    internal async Task AssertPassesAsync()
    {
        var verdict = await Run.FinishAsync();
        Assert.True(verdict.Judgement == Judgement.Passed, $"{verdict}");
    }

    /// <summary>The closing check of a product with a flaw. Returns the verdict, which must be a failure.</summary>
    internal async Task<Verdict> AssertFailsAsync()
    {
        var verdict = await Run.FinishAsync();
        Say($"{verdict}");
        Assert.Equal(Judgement.Failed, verdict.Judgement);
        return verdict;
    }

    /// <summary>The same cluster, of nodes that have one of the flaws that ClusterDb.BrokenNode knows.</summary>
    internal static ClusterPlan Broken(ClusterPlan plan, string flaw) =>
        plan with { Program = ["dotnet", Path.Combine(AppContext.BaseDirectory, "ClusterDb.BrokenNode.dll"), flaw] };
}
