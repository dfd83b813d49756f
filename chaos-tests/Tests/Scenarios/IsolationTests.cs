using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class IsolationTests : Scenario
{
    private const int WorkersPerNode = 2, StepsPerWorker = 25;

    private static readonly ClusterPlan Plan = ClusterPlan.Of(3) with { ClientOptions = new() };

    [Fact]
    public async Task Rivals_on_every_node_meet_no_anomaly_on_the_defaults()
    {
        await StartAsync(Plan);
        Assert.All(await ContendAsync(), each => Assert.True(each.Reruns > 0, $"{each.Workload} had no conflict."));
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_product_that_skips_validation_is_caught_by_five_checkers()
    {
        await StartAsync(Broken(Plan, "skip-validation"));
        await ContendAsync();
        var failed = (await AssertFailsAsync()).Checks.Where(check => check.Judgement == Judgement.Failed)
            .Select(check => check.Name);
        Assert.Superset(
            new HashSet<string> { "list append", "bank", "range phantoms", "write skew", "counters" }, failed.ToHashSet());
    }

    /// <summary>One workload at a time and with no pauses, so that transactions overlap as much as they can.</summary>
    private async Task<List<(IWorkload Workload, int Reruns)>> ContendAsync()
    {
        Session[] sessions = [.. Cluster.Nodes.SelectMany(node => Enumerable.Repeat(Cluster.Patient(node), WorkersPerNode))];
        List<(IWorkload, int)> conflicts = [];
        var rivalries = Run.Workloads.All.Where(workload =>
            workload is ListWorkload or BankWorkload or PhantomWorkload or WriteSkewWorkload or CounterWorkload);
        foreach (var workload in rivalries)
        {
            var workers = Array.ConvertAll(sessions, Run.NewWorker);
            await Wait.UntilAsync(() => workload.SetUpAsync(workers[0]));
            for (var step = 0; step < StepsPerWorker; step++)
            {
                await Task.WhenAll(workers.Select(workload.StepAsync));
            }

            conflicts.Add((workload, workers.Sum(worker => worker.Reruns)));
        }

        return conflicts;
    }
}
