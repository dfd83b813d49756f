namespace ClusterDb.Cluster.Tests;

public sealed class MemberUpdateTests
{
    [Fact]
    public async Task A_raised_rank_lets_a_node_go_on_alone_and_a_lowered_one_ends_that()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        var db = cluster[0].Database;

        await db.UpdateMemberAsync(0, qrank: 3);
        await cluster.StopAsync(1);
        await db.CreateTableAsync<Item>("alone");

        await cluster.StartAsync(1);
        await cluster.WaitForVotesAsync("0:3 1:1");
        await db.UpdateMemberAsync(0, qrank: 1);
        await cluster.StopAsync(1);
        await Wait.UntilAsync(() => !cluster[0].Status.HasQuorum);
        await Failure.OfAsync(ErrorCode.NoQuorum, () => db.CreateTableAsync<Item>("refused"));
    }

    [Fact]
    public async Task Changes_asked_for_at_once_all_complete_under_load()
    {
        await using var cluster = await new TestCluster(1, 3, 1, 1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);

        await Task.WhenAll(
            cluster[0].Database.UpdateMemberAsync(2, qrank: 4),
            cluster[1].Database.RemoveMemberAsync(3),
            cluster[2].Database.UpdateMemberAsync(1, qrank: 2));

        await cluster.ExpectRemovedAsync(3);
        await cluster.WaitForVotesAsync("0:1 1:2 2:4");
        await writers.StopAndCheckAsync(cluster);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_node_moves_to_another_address_under_load(bool isLeader)
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);
        var moving = isLeader ? await cluster.LeaderAsync() : await cluster.FollowerAsync();
        var (other, address) = (cluster[(moving + 1) % 3], Ports.NextAddress());

        await other.Database.UpdateMemberAsync(moving, address: address);

        await other.Database.CreateTableAsync<Item>("meanwhile");
        await cluster.StopAsync(moving);
        cluster.Nodes[moving] = new ClusterNodeParams(address);
        await cluster.StartAsync(moving);

        // The moved node may have stopped before the change reached it, and learns of it only by catching up.
        await cluster.WaitUntilReadyAsync();
        await Wait.UntilAsync(() => cluster.Running.All(node => node.Status.Members.All(member => member.Connected)));
        Assert.All(cluster.Running, node => Assert.Equal(address, node.Status.Members[moving].Address));
        await writers.StopAndCheckAsync(cluster);
    }

    [Fact]
    public async Task A_change_that_cannot_complete_in_time_says_so_and_completes_later()
    {
        await using var cluster = await new TestCluster(2, 2, 1).StartAllAsync();
        await cluster.StopAsync(2);
        await cluster[0].Database.CreateTableAsync<Item>("items");
        await using var db = await Database.ConnectAsync(cluster.Addresses, new() { Timeout = TimeSpan.FromSeconds(3) });

        var message = await Failure.OfAsync(ErrorCode.OutcomeUnknown, () => db.UpdateMemberAsync(2, qrank: 2));

        Assert.Contains("recorded but not complete", message);
        await cluster.StartAsync(2);
        await cluster.WaitForVotesAsync("0:2 1:2 2:2");
    }

    [Fact]
    public async Task Nonsense_is_refused()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        var db = cluster[0].Database;

        await Assert.ThrowsAsync<ArgumentException>(() => db.UpdateMemberAsync(1));
        await Assert.ThrowsAsync<ArgumentException>(() => db.UpdateMemberAsync(1, qrank: 2, address: ""));
        await Assert.ThrowsAsync<ArgumentOutOfRangeException>(() => db.UpdateMemberAsync(1, qrank: -1));
        Assert.Contains("not 33", await Failure.OfAsync(ErrorCode.Refused, () => db.UpdateMemberAsync(1, qrank: 33)));
        Assert.Contains("no-port", await Failure.OfAsync(ErrorCode.Refused, () => db.UpdateMemberAsync(1, address: "no-port:x")));
        Assert.Contains(
            "belongs to node 2",
            await Failure.OfAsync(ErrorCode.Refused, () => db.UpdateMemberAsync(1, address: cluster.Nodes[2].Address)));
    }
}
