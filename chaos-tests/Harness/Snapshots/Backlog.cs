using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Faults;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Snapshots;

/// <summary>Writes that leave an absent node so far behind that only a snapshot can bring it back.</summary>
internal static class Backlog
{
    private const int RowBytes = 16 << 10, RowsPerCommit = 8, Writers = 4;

    /// <summary>Adds that many bytes of rows, under keys from 0 up.</summary>
    public static async Task StoreAsync(Session session, long bytes, int seed)
    {
        var table = await session.TableAsync<Ballast>();
        var commits = (int)(((bytes - 1) / (RowBytes * RowsPerCommit)) + 1);
        await Parallel.ForAsync(0, commits, new ParallelOptions { MaxDegreeOfParallelism = Writers }, async (commit, token) =>
        {
            var random = new Random(unchecked((seed * 1_000_003) + commit));
            await table.PutManyAsync(
                Enumerable.Range(commit * RowsPerCommit, RowsPerCommit).Select(key => Ballast.Of(key, RowBytes, random)), token);
        });
    }

    /// <summary>
    /// Overwrites one row until the nodes have trimmed all that their logs hold now. So all of that is flushed, too.
    /// </summary>
    public static async Task OutgrowLogsAsync(ChaosCluster cluster, params ChaosNode[] nodes)
    {
        var table = await cluster.Direct(nodes).TableAsync<Ballast>();
        var row = Ballast.Of(-2, 2 * RowBytes, new Random(0));
        var version = await table.PutAsync(row);
        await Task.WhenAll(nodes.Select(node => node.UntilAsync(status => status.Version >= version)));
        string[] newest = [.. nodes.Select(node => Path.Combine(node.Disk.DataPath, LogTail.Segments(node.Disk)[^1]))];
        await Wait.UntilAsync(async () => await table.PutAsync(row) > 0 && !newest.Any(File.Exists), "the logs to be trimmed");
    }
}
