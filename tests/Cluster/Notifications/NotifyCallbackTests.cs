namespace ClusterDb.Cluster.Tests;

public sealed class NotifyCallbackTests
{
    [Fact]
    public async Task Every_node_hears_once_of_each_peer_that_comes_or_goes_and_of_the_new_leader()
    {
        NoticeLog[] logs = [new(), new(), new()];
        await using var cluster = new TestCluster(2, 3, 4);
        await cluster.StartEachAsync(node => node with { NotifyCallback = logs[node.NodeId].Add });
        var gone = await cluster.LeaderAsync();
        await Task.WhenAll(logs.Select(log => log.ExpectLeaderAsync(cluster)));
        var others = logs.Where(log => log != logs[gone]).ToList();

        await cluster.StopAsync(gone);
        await Task.WhenAll(others.Select(log => log.ExpectAsync(gone, $"+{gone} -{gone}")));
        await Task.WhenAll(others.Select(log => log.ExpectLeaderAsync(cluster)));
        await cluster.StartAsync(gone);

        await Task.WhenAll(others.Select(log => log.ExpectAsync(gone, $"+{gone} -{gone} +{gone}")));
        var named = new ClusterNodeInfo(gone, cluster.Nodes[gone].Address, gone + 2);
        Assert.All(others, log => Assert.Contains(new ClusterNotice(NoticeKind.Disconnect, named), log.All));
        Assert.All(logs.Index(), each => Assert.Equal("", each.Item.Of(each.Index)));
        Assert.DoesNotContain(logs[gone].All, notice => notice.Kind == NoticeKind.Disconnect);
        Assert.Equal((0, 1), ((int)NoticeKind.Connect, (int)NoticeKind.Disconnect));
    }

    [Fact]
    public async Task A_node_that_rebuilds_loses_and_regains_its_peers_and_its_quorum()
    {
        var log = new NoticeLog();
        await using var cluster = new TestCluster(1, 1, 1);
        await cluster.StartEachAsync(node => node with { NotifyCallback = node.NodeId == 2 ? log.Add : null });
        await log.ExpectLeaderAsync(cluster);

        cluster[2].Supervisor.Serving.Replica.Fail(new InvalidDataException("A block is damaged."));

        await log.ExpectAsync(0, "+0 -0 +0");
        await log.ExpectAsync(1, "+1 -1 +1");
        await log.ExpectQuorumAsync("lost back");
        await log.ExpectLeaderAsync(cluster);
    }

    [Fact]
    public async Task A_removed_node_is_told_that_it_has_lost_everyone()
    {
        NoticeLog[] logs = [new(), new()];
        await using var cluster = new TestCluster(1, 1);
        await cluster.StartEachAsync(node => node with { NotifyCallback = logs[node.NodeId].Add });

        await cluster[0].Database.RemoveMemberAsync(1);

        await logs[0].ExpectAsync(1, "+1 -1");
        await logs[1].ExpectAsync(0, "+0 -0");
        await logs[1].ExpectQuorumAsync("lost");
    }

    [Fact]
    public async Task A_callback_that_never_returns_holds_up_neither_commits_nor_the_other_callback_nor_a_stop()
    {
        var (entered, release, asked) = (new TaskCompletionSource(), new TaskCompletionSource(), 0);
        await using var cluster = new TestCluster(1, 1);
        await cluster.StartEachAsync(node => node with
        {
            NotifyCallback = _ =>
            {
                entered.TrySetResult();
                release.Task.Wait();
            },
            QuorumCallback = change =>
            {
                Interlocked.Increment(ref asked);
                return release.Task.Wait(Timeout.Infinite);
            },
        });
        await Wait.UntilAsync(() => entered.Task.IsCompleted);

        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await items.PutAsync(new Item(1, "kept"));
        await items.GetAsync(1);
        await cluster.StopAsync(1);
        await Wait.UntilAsync(() => asked > 0);

        Assert.NotNull(await items.With(ReadOptions.Local).GetAsync(1));
        await cluster.StopAsync(0).WaitAsync(Wait.Limit);
        release.SetResult();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_callback_that_throws_is_logged_and_called_again(bool isAsyncVoid)
    {
        var log = new NoticeLog();
        await using var cluster = new TestCluster(2, 1);
        Action<ClusterNotice> thrower =
            isAsyncVoid ? ThrowLater : _ => throw new InvalidOperationException("From the application.");
        await cluster.StartEachAsync(node => node with { NotifyCallback = node.NodeId == 0 ? log.Add + thrower : null });

        await cluster.StopAsync(1);

        await log.ExpectAsync(1, "+1 -1");
        await Wait.UntilAsync(() => cluster.Log.Count("From the application.") == log.All.Count);
        await cluster[0].Database.CreateTableAsync<Item>("items");

        static async void ThrowLater(ClusterNotice notice)
        {
            await Task.Yield();
            throw new InvalidOperationException("From the application.");
        }
    }

    [Fact]
    public async Task A_callback_may_block_on_the_database_and_on_disposing_its_own_node()
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        ClusterNode? own = null;
        await using var cluster = new TestCluster(2, 1);
        await cluster.StartEachAsync(node => node with { NotifyCallback = node.NodeId == 0 ? OnNotice : null });
        own = cluster[0];

        await cluster.StopAsync(1);

        await done.Task.WaitAsync(Wait.Limit);
        Assert.True(own.Completion.IsCompletedSuccessfully);
        await cluster.StartAsync(0);
        Assert.Equal("gone_1", Assert.Single(await cluster[0].Database.ListTablesAsync()).Name);

        void OnNotice(ClusterNotice notice)
        {
            if (notice.Kind == NoticeKind.Disconnect)
            {
                own!.Database.CreateTableAsync<Item>($"gone_{notice.Node.NodeId}").Wait();
                own.DisposeAsync().AsTask().Wait();
                done.SetResult();
            }
        }
    }
}
