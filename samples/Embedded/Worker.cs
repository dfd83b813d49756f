using ClusterDb;

namespace Embedded;

internal sealed record Counter([property: Key] string Name, long Value);

/// <summary>The life of one process.</summary>
internal static class Worker
{
    public const int Increments = 50;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    public static async Task RunAsync(string folder, int nodeId, ClusterNodeParams[] nodes)
    {
        void Say(string text) => Console.WriteLine($"Node {nodeId}: {text}");

        await using var node = await ClusterNode.StartAsync(folder, new ClusterParams
        {
            NodeId = nodeId,
            Nodes = nodes,
            NotifyCallback = notice => Say($"{notice.Kind}, node {notice.Node.NodeId} at {notice.Node.Address}"),
        });
        await node.BarrierAsync(Patience);
        Say($"all {nodes.Length} nodes are here");

        // Every process adds to the same counter. A transaction that conflicts with another runs again.
        var counters = await node.Database.CreateTableAsync<Counter>("counters");
        for (var i = 0; i < Increments; i++)
        {
            await node.Database.WriteAsync(async tx =>
            {
                var counter = await tx.GetAsync(counters, "shared") ?? new Counter("shared", 0);
                tx.Put(counters, counter with { Value = counter.Value + 1 });
            });
        }

        await node.BarrierAsync(Patience);
        var (total, info) = (await counters.GetAsync("shared"), node.Info);
        Say($"the counter is {total?.Value}, after {info.Commits} commits and {info.Rollbacks} rollbacks here");

        // The replica takes no part in barriers. It stops once it has said that it has seen the total.
        while (await counters.GetAsync("seen by the replica") is null
            || node.Status.Members.Any(member => member.Connected && member.IsReplica))
        {
            await Task.Delay(10);
        }

        await node.StopTogetherAsync(Patience);
        Say("stopped");
    }
}
