namespace ClusterDb.Cluster.Tests;

public sealed class RemovalTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_member_is_removed_through_itself_under_load_and_stops(bool isLeader)
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);
        var leaving = isLeader ? await cluster.LeaderAsync() : await cluster.FollowerAsync();
        await using var db = await Database.ConnectAsync(cluster.Nodes[leaving].Address);

        await db.RemoveMemberAsync(leaving);

        await Failure.OfAsync(ErrorCode.MemberNotFound, () => db.RemoveMemberAsync(leaving));
        await cluster.ExpectRemovedAsync(leaving);
        await writers.StopAndCheckAsync(cluster);
        Assert.All(cluster.Running, node => Assert.Equal(2, node.Status.Members.Count));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_embedded_node_removes_itself(bool isLeader)
    {
        await using var cluster = await new TestCluster(2, 2, 2).StartAllAsync();
        var leaving = isLeader ? await cluster.LeaderAsync() : await cluster.FollowerAsync();

        await cluster[leaving].Database.RemoveMemberAsync(leaving);

        await cluster.ExpectRemovedAsync(leaving);
        await cluster.WaitForVotesAsync(string.Join(" ", Enumerable.Range(0, 3).Except([leaving]).Select(id => $"{id}:2")));
    }

    [Fact]
    public async Task A_node_removed_while_down_stops_on_its_return_and_leaves_the_leader_alone()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await cluster.StopAsync(2);
        await cluster[0].Database.RemoveMemberAsync(2);
        await cluster.WaitForVotesAsync("0:1 1:1");
        var before = cluster[0].Status;

        await cluster.StartAsync(2);
        await cluster.ExpectRemovedAsync(2);

        await cluster[0].Database.CreateTableAsync<Item>("items");
        var after = cluster[0].Status;
        Assert.Equal((before.Term, before.LeaderId, "0:1 1:1"), (after.Term, after.LeaderId, after.Votes()));
    }

    [Fact]
    public async Task The_id_of_a_removed_node_is_free_for_an_empty_one()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await cluster[0].Database.RemoveMemberAsync(1);
        await cluster.ExpectRemovedAsync(1);

        Directory.Delete(cluster.FolderOf(1), recursive: true);
        await cluster.StartAsync(1);

        await cluster.WaitForVotesAsync("0:1 1:1");
        Assert.True((await cluster[1].Database.VerifyAsync()).AllAgree);
    }

    [Fact]
    public async Task A_change_that_would_lose_the_quorum_is_refused_and_changes_nothing()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await cluster.StopAsync(2);
        await Wait.UntilAsync(() => cluster.Running.All(node => !node.Status.Members[2].Connected));
        var db = cluster[0].Database;

        Assert.Contains("without node 2", await Failure.OfAsync(ErrorCode.Refused, () => db.RemoveMemberAsync(1)));
        Assert.Contains("lose the quorum", await Failure.OfAsync(ErrorCode.Refused, () => db.UpdateMemberAsync(2, qrank: 2)));

        await db.CreateTableAsync<Item>("items");
        Assert.All(cluster[0].Status.Members, member => Assert.Equal((1, 1), (member.QRank, member.Votes)));
    }

    [Fact]
    public async Task An_unknown_id_and_the_last_node_are_refused_by_name()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await using var remote = await Database.ConnectAsync(cluster.Addresses);
        foreach (var db in new[] { remote, cluster[0].Database })
        {
            Assert.Contains("no node 7", await Failure.OfAsync(ErrorCode.MemberNotFound, () => db.RemoveMemberAsync(7)));
            Assert.Contains(
                "no node -1", await Failure.OfAsync(ErrorCode.MemberNotFound, () => db.UpdateMemberAsync(-1, qrank: 2)));
            Assert.Contains("last voting node", await Failure.OfAsync(ErrorCode.Refused, () => db.RemoveMemberAsync(0)));
        }
    }

    [Fact]
    public async Task Without_a_quorum_nothing_is_recorded()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await cluster.StopAsync(1);
        await Wait.UntilAsync(() => !cluster[0].Status.HasQuorum);

        await Failure.OfAsync(ErrorCode.NoQuorum, () => cluster[0].Database.RemoveMemberAsync(1));

        await cluster.StartAsync(1);
        await cluster.WaitForVotesAsync("0:1 1:1");
    }

    [Fact]
    public async Task Of_two_nodes_that_remove_each_other_at_once_one_stays()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await using var db = await Database.ConnectAsync(cluster.Addresses);
        Task[] removals = [db.RemoveMemberAsync(0), db.RemoveMemberAsync(1)];

        await Failure.OfAsync(ErrorCode.Refused, () => Task.WhenAll(removals));

        var gone = Array.IndexOf(removals, Assert.Single(removals, removal => removal.IsCompletedSuccessfully));
        await cluster.ExpectRemovedAsync(gone);
        await cluster.WaitForVotesAsync($"{1 - gone}:1");
        await db.CreateTableAsync<Item>("items");
    }
}
