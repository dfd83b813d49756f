using ClusterDb;

namespace Embedded;

/// <summary>A node that never votes: this process's own copy of the data, which the cluster keeps current.</summary>
internal static class Replica
{
    public static async Task RunAsync(string folder, ClusterNodeParams[] voters, string address, CancellationToken token)
    {
        var cluster = new ClusterParams
        {
            NodeId = voters.Length,
            Self = new(address, QRank: 0),
            Join = string.Join(',', voters.Select(voter => voter.Address)),
        };
        await using var node = await ClusterNode.StartAsync(folder, cluster, cancellationToken: token);
        await node.WaitUntilReadyAsync(token);

        // These reads stay within the process. They never go back in time, and see this process's own commits.
        var counters = (await node.Database.CreateTableAsync<Counter>("counters", token)).With(ReadOptions.Session);
        Counter? shared;
        while ((shared = await counters.GetAsync("shared", token))?.Value != voters.Length * Worker.Increments)
        {
            await Task.Delay(10, token);
        }

        Console.WriteLine($"Replica: the counter is {shared.Value} in my own copy");

        // A write is passed on to the leader.
        await counters.PutAsync(new("seen by the replica", shared.Value), token);
    }
}
