namespace ClusterDb.Cluster.Tests;

/// <summary>Steps that the tests of membership, notifications and barriers share.</summary>
internal static class ClusterSteps
{
    /// <summary>Starts a new node that joins through all nodes so far. It does not wait for its promotion.</summary>
    public static Task<ClusterNode> JoinAsync(this TestCluster cluster, int rank = 1)
    {
        var seeds = cluster.Addresses;
        cluster.Nodes.Add(new ClusterNodeParams(Ports.NextAddress(), rank));
        return cluster.StartAsync(new ClusterParams { NodeId = cluster.Nodes.Count - 1, Self = cluster.Nodes[^1], Join = seeds });
    }

    /// <summary>Starts every node with settings of its own.</summary>
    public static async Task StartEachAsync(this TestCluster cluster, Func<ClusterParams, ClusterParams> configure)
    {
        for (var nodeId = cluster.Nodes.Count - 1; nodeId >= 0; nodeId--)
        {
            await cluster.StartAsync(configure(new ClusterParams { NodeId = nodeId, Nodes = cluster.Nodes }));
        }

        await Wait.UntilAsync(
            () => cluster.Running.All(node => node.Status.Ready && node.ActiveNodes.Count == cluster.Nodes.Count));
    }

    public static async Task<int> FollowerAsync(this TestCluster cluster)
    {
        var leaderId = await cluster.LeaderAsync();
        return cluster.Running.First(node => node.Status.NodeId != leaderId).Status.NodeId;
    }

    /// <summary>
    /// Waits until every running node sees these votes, written as "0:1 1:2" for node 0 with one and node 1 with two.
    /// </summary>
    public static Task WaitForVotesAsync(this TestCluster cluster, string votes) =>
        Wait.UntilAsync(() => cluster.Running.All(node => node.Status.Ready && node.Status.Votes() == votes), $"votes {votes}");

    public static string Votes(this ClusterStatus status) =>
        string.Join(" ", status.Members.Select(member => $"{member.NodeId}:{member.Votes}"));

    /// <summary>Waits for a removed node to stop by itself, and takes it out of the test.</summary>
    public static async Task ExpectRemovedAsync(this TestCluster cluster, int nodeId)
    {
        await Failure.OfAsync(ErrorCode.Removed, () => cluster[nodeId].Completion.WaitAsync(Wait.Limit));
        await cluster.StopAsync(nodeId);
    }

    public static void DamageATableFile(this ClusterNode node)
    {
        node.Supervisor.Serving.Store.Flush();
        var largest = new DirectoryInfo(node.Supervisor.Folder.StatePath).GetFiles("*.sst", SearchOption.AllDirectories)
            .MaxBy(file => file.Length)!;
        using var file = File.OpenHandle(largest.FullName, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.Write(file, "damage"u8, largest.Length / 3);
    }
}

internal static class Failure
{
    /// <summary>Asserts that a call fails with this code, and returns the message.</summary>
    public static async Task<string> OfAsync(ErrorCode code, Func<Task> call)
    {
        var error = await Assert.ThrowsAsync<ClusterDbException>(call);
        Assert.True(error.Code == code, $"Expected {code}, but got {error.Code}: {error.Message}");
        return error.Message;
    }
}
