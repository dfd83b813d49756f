using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Faults;

/// <summary>Healing starts a node again, or lets it go on.</summary>
internal static class ProcessFaults
{
    public static Task<ActiveFault> KillAsync(this FaultSet faults, params ChaosNode[] nodes) =>
        faults.TakeDownAsync(FaultArea.Process, nodes.Length > 1 ? "kill several" : "kill", nodes);

    /// <summary>SIGTERM, on which the node must exit by itself.</summary>
    public static async Task<ActiveFault> StopAsync(this FaultSet faults, ChaosNode node)
    {
        var fault = faults.Begin(FaultArea.Process, "stop", [node], node.Process.Start);
        if (!await node.Process.TryStopAsync())
        {
            faults.Cluster.History.Violation($"Node {node.Id} did not exit on SIGTERM:\n{node.Log.Tail()}");
            await node.Process.KillAsync();
        }

        return fault;
    }

    public static ActiveFault Pause(this FaultSet faults, ChaosNode node)
    {
        var child = node.Process.Child;
        var fault = faults.Begin(FaultArea.Process, "pause", [node], child.Resume);
        child.Pause();
        return fault;
    }

    /// <summary>Kills the nodes at one moment, as the first step of some fault.</summary>
    public static async Task<ActiveFault> TakeDownAsync(
        this FaultSet faults, FaultArea area, string kind, params ChaosNode[] nodes)
    {
        var fault = faults.Begin(area, kind, nodes, () => Array.ForEach(nodes, node => node.Process.Start()));
        await Task.WhenAll(nodes.Select(node => node.Process.KillAsync()));
        return fault;
    }
}
