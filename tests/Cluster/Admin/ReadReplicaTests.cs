using ClusterDb.Cluster.Admin;

namespace ClusterDb.Cluster.Tests;

/// <summary>Members that never vote, and the reads that suit them.</summary>
public sealed class ReadReplicaTests
{
    [Fact]
    public async Task A_replica_serves_everything_and_the_cluster_needs_it_for_nothing()
    {
        await using var cluster = new TestCluster(1) { Options = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 64 << 10 } };
        await cluster.StartAsync(0);
        var replica = await cluster.JoinAsync(rank: 0);
        await cluster.WaitForVotesAsync("0:1 1:0");
        var items = await replica.Database.CreateTableAsync<Item>("items");
        var version = await items.PutAsync(new(1, "forwarded"));

        Assert.Equal("forwarded", (await items.GetAsync(1))?.Text);
        Assert.Equal(version, (await items.WatchAsync(version - 1).FirstAsync()).Version);
        await (await replica.Database.AcquireLockAsync("lock")).DisposeAsync();
        Assert.Equal(["leader", "replica"], replica.Status.Members.Select(member => Diagnosis.RoleOf(replica.Status, member)));
        Assert.Empty(new TrimPlan(replica.Status, size: 1).Surplus);
        await Failure.OfAsync(ErrorCode.Refused, () => replica.BarrierAsync(Wait.Limit));
        await Failure.OfAsync(ErrorCode.Refused, () => replica.Database.UpdateMemberAsync(0, qrank: 0));
        await Failure.OfAsync(ErrorCode.Refused, () => replica.Database.RemoveMemberAsync(0));
        await cluster[0].BarrierAsync(Wait.Limit);

        await cluster.StopAsync(1);
        items = await cluster[0].Database.OpenTableAsync<Item>("items");
        var log = cluster[0].Supervisor.Serving.Replica.Raft!.Node.Log;
        var (left, id) = (log.LastIndex, 1);
        await Wait.UntilAsync(async () => await items.PutAsync(new(++id, new('x', 30_000))) > 0 && log.Base.Index > left);

        // What it is stays as the cluster has it, whatever the node is started with.
        await cluster.StartAsync(new ClusterParams { NodeId = 1, Self = new(cluster.Nodes[1].Address) });
        await cluster.WaitForVotesAsync("0:1 1:0");
        Assert.True((await cluster[1].Database.VerifyAsync()).AllAgree);
        await cluster[0].Database.RemoveMemberAsync(1);
        await cluster.ExpectRemovedAsync(1);
    }

    [Fact]
    public async Task A_replica_and_the_leader_trade_places_under_load_and_the_new_replica_never_leads()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await cluster.JoinAsync(rank: 0);
        await cluster.WaitForVotesAsync("0:1 1:0");
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);

        await cluster[1].Database.UpdateMemberAsync(1, qrank: 2);
        await cluster[0].Database.UpdateMemberAsync(0, qrank: 0);

        await cluster.WaitForVotesAsync("0:0 1:2");
        await writers.StopAndCheckAsync(cluster);
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await items.PutAsync(new(1, "own"));
        await items.With(ReadOptions.Session).GetAsync(1);
        await cluster.StopAsync(1);
        await Failure.OfAsync(ErrorCode.NoQuorum, async () => await items.GetAsync(1));
        Assert.Equal("own", (await items.With(ReadOptions.Session).GetAsync(1))?.Text);
        Assert.Null(cluster[0].Status.LeaderId);
    }

    [Fact]
    public async Task A_cluster_that_an_older_release_holds_back_has_no_replicas_and_reads_strictly()
    {
        await using var cluster = new TestCluster(1, 1);
        cluster.Options = cluster.Options with { SupportedVersion = 1 };
        var database = (await cluster.StartAllAsync())[await cluster.FollowerAsync()].Database;
        var items = await database.CreateTableAsync<Item>("items");
        await items.PutAsync(new(1, "own"));

        Assert.Contains("version 2", await Failure.OfAsync(ErrorCode.Refused, () => database.UpdateMemberAsync(1, qrank: 0)));
        Assert.Equal("own", (await items.With(ReadOptions.Session).GetAsync(1))?.Text);
    }

    [Fact]
    public async Task Session_reads_see_their_own_commits_and_a_position_that_is_handed_on()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        var replica = await cluster.JoinAsync(rank: 0);
        await cluster.WaitForVotesAsync("0:1 1:0");
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        using var remote = await Database.ConnectAsync($"{cluster.Nodes[1].Address},discover_nodes=false");
        foreach (var database in new[] { replica.Database, remote })
        {
            var copy = await database.OpenTableAsync<Item>("items");
            for (var id = 0; id < 20; id++)
            {
                var (own, other) = (new Item(id, $"{Guid.NewGuid()}"), new Item(id, $"{Guid.NewGuid()}"));
                Assert.Equal(await copy.PutAsync(own), database.Position);
                Assert.Equal(own, await copy.With(ReadOptions.Session).Where(item => item.Id == own.Id).FirstAsync());
                var version = await items.PutAsync(other);
                Assert.Equal(other, await copy.With(ReadOptions.NotBefore(cluster[0].Database.Position)).GetAsync(id));
                Assert.True(database.Position >= version);
            }

            var held = await cluster[0].Database.AcquireLockAsync("lock");
            var waiting = database.AcquireLockAsync("lock");
            await Wait.UntilAsync(async () => (await cluster[0].Database.GetLockAsync("lock"))?.Waiting == 1);
            var underLock = await items.PutAsync(new(0, "under the lock"));
            await held.DisposeAsync();
            await using (await waiting)
            {
                Assert.True(database.Position >= underLock);
            }

            var never = copy.With(ReadOptions.NotBefore(long.MaxValue));
            await Failure.OfAsync(ErrorCode.VersionNotReached, async () => await never.GetAsync(0));
            Assert.Equal(20, await copy.With(ReadOptions.Session).CountAsync());
        }
    }

    [Fact]
    public async Task A_client_that_prefers_the_nearest_node_finds_a_replica_and_leaves_it_when_it_fails()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await cluster.JoinAsync(rank: 0);
        await cluster.WaitForVotesAsync("0:1 1:0");
        using var far = new Proxy(cluster.Nodes[0].Address) { Delay = TimeSpan.FromMilliseconds(100) };
        using var plain = await Database.ConnectAsync(cluster.Nodes[0].Address);
        using var near = await Database.ConnectAsync(
            $"{far.Address},{cluster.Nodes[1].Address},discover_nodes=false,prefer_nearest=true");
        using var discovering = await Database.ConnectAsync($"{cluster.Nodes[0].Address},prefer_nearest=true");
        var items = await near.CreateTableAsync<Item>("items");

        await Wait.UntilAsync(async () => await items.PutAsync(new(1, "")) > 0 && (await near.GetStatusAsync()).NodeId == 1);
        Assert.True((await near.GetStatusAsync()).Members[1].IsReplica);
        Assert.Equal((1, 2), (plain.Requester.Nodes.All.Count, discovering.Requester.Nodes.All.Count));
        await items.PutAsync(new(1, "own"));
        await cluster.StopAsync(1);

        Assert.Equal("own", (await items.With(ReadOptions.Session).GetAsync(1))?.Text);
    }
}
