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
        var sessions = run.Cluster.Members.SelectMany(node => Enumerable.Repeat(node.Pinned, ReadersPerNode));
        await RunAsync(run.Workloads.AllOfVersion2, sessions.Select(run.NewWorker), run.History);
        await RunAsync([run.Workloads.Large], [run.NewLargeWorker()], run.History);
    }

    public static async Task RunAsync(IEnumerable<IWorkload> workloads, IEnumerable<Worker> readers, HistoryRecorder history)
    {
        var unread = new ConcurrentQueue<(IWorkload Workload, long Key)>(
            workloads.SelectMany(workload => workload.Keys.Select(key => (workload, key))));
        await Task.WhenAll(readers.Select(ReadAsync));

        async Task ReadAsync(Worker worker)
        {
            try
            {
                while (unread.TryDequeue(out var next))
                {
                    await Wait.UntilAsync(
                        async () => (await next.Workload.ReadAsync(worker, next.Key)).IsOk || history.HasViolation);
                }
            }
            catch (TimeoutException)
            {
                history.Violation($"{worker.Session} could not make its final reads.");
            }
        }
    }
}
