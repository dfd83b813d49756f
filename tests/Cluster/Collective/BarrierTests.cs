namespace ClusterDb.Cluster.Tests;

public sealed class BarrierTests
{
    private static readonly TimeSpan Brief = TimeSpan.FromMilliseconds(200);

    [Fact]
    public async Task No_node_passes_a_barrier_before_all_have_arrived_even_as_the_cluster_forms()
    {
        const int Rounds = 25;
        var arrivals = new int[Rounds];
        await using var cluster = new TestCluster(1, 1, 1);
        List<Task> nodes = [];
        for (var nodeId = 0; nodeId < 3; nodeId++)
        {
            nodes.Add(RunAsync(await cluster.StartAsync(nodeId)));
        }

        await Task.WhenAll(nodes);

        async Task RunAsync(ClusterNode node)
        {
            for (var round = 0; round < Rounds; round++)
            {
                await Task.Delay(Random.Shared.Next(3) * 10);
                Interlocked.Increment(ref arrivals[round]);
                await node.BarrierAsync(Wait.Limit);
                Assert.Equal(3, arrivals[round]);
            }
        }
    }

    [Fact]
    public async Task A_timeout_names_who_is_missing_and_the_barrier_can_be_tried_again()
    {
        await using var cluster = new TestCluster(1, 1, 1, 1);
        await cluster.StartEachAsync(same => same);
        await cluster.StopAsync(3);
        var patient = cluster[1].BarrierAsync(Wait.Limit);

        var error = await Assert.ThrowsAsync<ClusterDbException>(() => cluster[0].BarrierAsync(Brief));

        Assert.Equal((ErrorCode.BarrierTimeout, ErrorKind.NotCommitted), (error.Code, error.Kind));
        Assert.EndsWith(
            $"Missing: node 2 at {cluster.Nodes[2].Address} (not arrived), node 3 at {cluster.Nodes[3].Address} (unreachable).",
            error.Message);
        await Assert.ThrowsAsync<InvalidOperationException>(() => cluster[1].BarrierAsync(Brief));
        await cluster.StartAsync(3);
        await Task.WhenAll(patient, MeetAsync(cluster, 0, 2, 3));
    }

    [Fact]
    public async Task A_node_that_gave_up_waiting_is_missing_again()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await MeetAsync(cluster, 0, 1);
        using var cancel = new CancellationTokenSource(Brief);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cluster[0].BarrierAsync(Wait.Limit, cancel.Token));

        Assert.Contains("Missing: node 0", await Failure.OfAsync(ErrorCode.BarrierTimeout, () => cluster[1].BarrierAsync(Brief)));

        await MeetAsync(cluster, 0, 1);
    }

    [Fact]
    public async Task A_barrier_outlasts_the_restart_of_the_leader_that_was_waiting_at_it()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await MeetAsync(cluster, 0, 1, 2);
        await MeetAsync(cluster, 0, 1, 2);
        var leader = await cluster.LeaderAsync();
        var (early, late) = ((leader + 1) % 3, (leader + 2) % 3);
        var (interrupted, waiting) = (MeetAsync(cluster, leader), MeetAsync(cluster, early));

        await cluster.StopAsync(leader);
        await Assert.ThrowsAsync<ObjectDisposedException>(() => interrupted);
        await cluster.StartAsync(leader);
        await cluster.WaitUntilReadyAsync();

        // The two barriers that the others have passed must not let the new process through.
        await Failure.OfAsync(ErrorCode.BarrierTimeout, () => cluster[leader].BarrierAsync(Brief));
        await Task.WhenAll(waiting, MeetAsync(cluster, leader, late));
        await Failure.OfAsync(ErrorCode.BarrierTimeout, () => cluster[leader].BarrierAsync(Brief));
    }

    [Fact]
    public async Task A_barrier_follows_the_membership()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await MeetAsync(cluster, 0);
        await cluster.JoinAsync();
        await cluster.WaitForVotesAsync("0:1 1:1");
        await Failure.OfAsync(ErrorCode.BarrierTimeout, () => cluster[0].BarrierAsync(Brief));
        await MeetAsync(cluster, 0, 1);

        var waiting = MeetAsync(cluster, 0);
        await cluster[0].Database.RemoveMemberAsync(1);

        await waiting;
    }

    [Fact]
    public async Task Nodes_that_stop_together_serve_until_the_last_has_finished()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await Failure.OfAsync(ErrorCode.BarrierTimeout, () => cluster[0].StopTogetherAsync(Brief));
        var early = Task.WhenAll(cluster[0].StopTogetherAsync(Wait.Limit), cluster[1].StopTogetherAsync(Wait.Limit));

        // A barrier is no answer to a stop.
        await Failure.OfAsync(ErrorCode.BarrierTimeout, () => cluster[2].BarrierAsync(Brief));
        await cluster[2].Database.CreateTableAsync<Item>("last_work");
        Assert.DoesNotContain(cluster.Running, node => node.Completion.IsCompleted);
        await Task.WhenAll(early, cluster[2].StopTogetherAsync(Wait.Limit));

        Assert.All(cluster.Running, node => Assert.True(node.Completion.IsCompletedSuccessfully));
    }

    private static Task MeetAsync(TestCluster cluster, params int[] nodeIds) =>
        Task.WhenAll(nodeIds.Select(nodeId => cluster[nodeId].BarrierAsync(Wait.Limit)));
}
