using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>Three <c>serve</c> processes.</summary>
internal sealed class ProcessCluster(params string[] flags) : IDisposable
{
    public NodeProcess[] Nodes { get; } = [new(), new(), new()];

    public string Addresses => string.Join(',', Nodes.Select(node => node.Address));

    public Task StartAsync()
    {
        foreach (var (id, node) in Nodes.Index())
        {
            node.Start(["--node-id", $"{id}", "--nodes", Addresses, .. flags]);
        }

        return Task.WhenAll(Nodes.Select(node => node.ReadyAsync()));
    }

    public async Task<NodeProcess> LeaderAsync()
    {
        int? leader = null;
        await Wait.UntilAsync(async () =>
        {
            leader = (await Nodes[0].Http.GetAsync("/v1/status")).Json().GetProperty("leaderId").Deserialize<int?>();
            return leader is not null;
        });
        return Nodes[leader!.Value];
    }

    public async Task<NodeProcess> FollowerAsync() => Nodes.Except([await LeaderAsync()]).First();

    public void Dispose() => Array.ForEach(Nodes, node => node.Dispose());
}
