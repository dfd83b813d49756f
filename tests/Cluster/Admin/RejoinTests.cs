namespace ClusterDb.Cluster.Tests;

/// <summary>The settings with which an orchestrator's number of replicas decides the membership.</summary>
public sealed class RejoinTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_removed_node_waits_to_be_stopped_and_joins_again_with_its_data_when_it_is_started()
    {
        await using var cluster = new TestCluster(1, 1, 1) { Configure = RejoinAfter(TimeSpan.FromHours(1)) };
        await cluster.StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items", Token);
        await cluster.StopAsync(2);
        await cluster[0].Database.RemoveMemberAsync(2, Token);
        await cluster[0].Database.RemoveMemberAsync(1, Token);
        await items.PutAsync(new Item(1, "while alone"), Token);

        await Wait.UntilAsync(() => cluster[1].Status.Problem?.Contains("joins again in 3600 s") == true);
        Assert.False(cluster[1].Completion.IsCompleted);

        // Node 2 was away, and so need not wait.
        await cluster.StartAsync(2);
        await Wait.UntilAsync(() => cluster[0].Status.Votes() == "0:1 2:1");

        await cluster.StopAsync(1);
        await cluster.StartAsync(1);
        await cluster.WaitForVotesAsync("0:1 1:1 2:1");
        Assert.True((await cluster[1].Database.VerifyAsync(Token)).AllAgree);
    }

    [Fact]
    public async Task A_removed_node_that_nobody_stops_joins_again_after_the_wait()
    {
        await using var cluster = new TestCluster(1, 1) { Configure = RejoinAfter(TimeSpan.FromSeconds(1)) };
        await cluster.StartAllAsync();
        var first = cluster[1].Supervisor.Engine;

        await cluster[0].Database.RemoveMemberAsync(1, Token);

        await Wait.UntilAsync(() => cluster[1].Supervisor.Engine is { } engine && engine != first);
        await cluster.WaitForVotesAsync("0:1 1:1");
    }

    [Fact]
    public async Task A_wiped_lone_founder_that_may_not_found_serves_nothing()
    {
        await using var cluster = new TestCluster(1);
        var careful = new ClusterParams { Nodes = cluster.Nodes, MayFound = false };
        await cluster.StartAllAsync();
        await cluster.StopAsync(0);
        await cluster.StartAsync(careful);
        await cluster.WaitUntilReadyAsync();
        await cluster.StopAsync(0);

        Directory.Delete(cluster.FolderOf(0), recursive: true);
        var wiped = (await cluster.StartAsync(careful)).Status;

        Assert.Equal(Guid.Empty, wiped.ClusterId);
        Assert.Contains("'mayFound' is false", wiped.Problem);
    }

    private static Func<ClusterParams, ClusterParams> RejoinAfter(TimeSpan wait) => given => given with { RejoinAfter = wait };
}
