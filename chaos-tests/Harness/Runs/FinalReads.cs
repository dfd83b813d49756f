using System.Collections.Concurrent;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Runs;

/// <summary>
/// Reads every key that was ever used, shared out among the members. Keys left long ago must have survived too.
/// </summary>
internal static class FinalReads
{
    private const int ReadersPerNode = 3;

    public static async Task RunAsync(ChaosRun run)
    {
        var unread = new ConcurrentQueue<(IWorkload Workload, long Key)>(
            run.Workloads.All.SelectMany(workload => workload.Keys.Select(key => (workload, key))));
        var sessions = run.Cluster.Members.SelectMany(node => Enumerable.Repeat(node.Pinned, ReadersPerNode));
        await Task.WhenAll(sessions.Select(session => ReadAsync(run.NewWorker(session))));

        async Task ReadAsync(Worker worker)
        {
            try
            {
                while (unread.TryDequeue(out var next))
                {
                    await Wait.UntilAsync(
                        async () => (await next.Workload.ReadAsync(worker, next.Key)).IsOk || run.History.HasViolation);
                }
            }
            catch (TimeoutException)
            {
                run.History.Violation($"{worker.Session} could not make its final reads.");
            }
        }
    }
}
