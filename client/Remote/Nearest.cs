using System.Diagnostics;

namespace ClusterDb.Client.Remote;

/// <summary>Chooses a node by its round trips.</summary>
internal static class Nearest
{
    private const int Probes = 5;

    private static readonly TimeSpan LeastGain = TimeSpan.FromMilliseconds(1);

    /// <summary>The node in use stays if it is ready, unless another is so much nearer that it cannot be chance.</summary>
    public static async Task<RemoteNode> FindAsync(
        RemoteNode[] nodes, RemoteNode current, Func<RemoteNode, Task<ClusterStatus?>> probe)
    {
        var trips = await Task.WhenAll(nodes.Select(node => MeasureAsync(node, probe))).ConfigureAwait(false);
        var (best, own) = (trips.Min(), trips.ElementAtOrDefault(Array.IndexOf(nodes, current)));
        return best is { } trip && !(own < (2 * trip) + LeastGain) ? nodes[Array.IndexOf(trips, best)] : current;
    }

    /// <summary>The least of several, since the first may have to connect. Null unless the node is ready.</summary>
    private static async Task<TimeSpan?> MeasureAsync(RemoteNode node, Func<RemoteNode, Task<ClusterStatus?>> probe)
    {
        List<TimeSpan> trips = [];
        while (trips.Count < Probes)
        {
            var started = Stopwatch.GetTimestamp();
            if (await probe(node).ConfigureAwait(false) is not { Ready: true })
            {
                return null;
            }

            trips.Add(Stopwatch.GetElapsedTime(started));
        }

        return trips.Min();
    }
}
