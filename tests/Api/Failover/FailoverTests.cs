namespace ClusterDb.Api.Tests;

public class FailoverTests
{
    private static readonly DatabaseOptions StayPut = new() { DiscoverNodes = false };

    [Fact]
    public async Task Callers_who_knew_only_the_leader_ride_through_its_loss_and_each_commit_counts_once()
    {
        await using var cluster = await LocalCluster.StartAsync();
        var leader = await cluster.LeaderAsync();
        await using var db = await Database.ConnectAsync(cluster.Addresses[leader]);
        var table = await db.CreateTableAsync<Account>("accounts");
        var (commits, goal) = (0, int.MaxValue);
        var callers = Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(async () =>
        {
            while (Volatile.Read(ref commits) < Volatile.Read(ref goal))
            {
                await db.IncrementAsync(table);
                Interlocked.Increment(ref commits);
            }
        })));
        await Wait.UntilAsync(() => commits > 20 || callers.IsCompleted);

        await cluster.StopAsync(leader);
        Volatile.Write(ref goal, commits + 20);
        await callers;

        Assert.Equal(commits, (await table.GetAsync(1))!.Balance);
    }

    [Fact]
    public async Task A_scan_resumes_on_another_node_at_the_same_snapshot()
    {
        await using var cluster = await LocalCluster.StartAsync();
        var leader = await cluster.LeaderAsync();
        await using var db = await Database.ConnectAsync(cluster.Addresses[leader]);
        var table = await db.CreateTableAsync<Account>("accounts");
        var rows = Enumerable.Range(0, 2000).Select(id => new Account(id, 1)).ToList();
        await table.PutManyAsync(rows);
        List<Account> seen = [];

        await foreach (var row in table.ScanAsync())
        {
            seen.Add(row);
            if (seen.Count == 1)
            {
                await table.DeleteAsync(1999);
                await cluster.StopAsync(leader);
            }
        }

        Assert.Equal(rows, seen);
    }

    [Fact]
    public async Task Requests_move_to_the_leader_unless_told_to_stay()
    {
        await using var cluster = await LocalCluster.StartAsync();
        var follower = await cluster.FollowerAsync();
        await using var roaming = await Database.ConnectAsync(cluster.Addresses[follower]);
        await using var staying = await Database.ConnectAsync(cluster.Addresses[follower], StayPut);

        await Wait.UntilAsync(async () =>
        {
            await staying.ListTablesAsync();
            await roaming.ListTablesAsync();
            return await roaming.GetStatusAsync() is var status && status.NodeId == status.LeaderId;
        });

        Assert.Equal(follower, (await staying.GetStatusAsync()).NodeId);
    }

    [Fact]
    public async Task A_node_that_falls_silent_is_left_for_another()
    {
        await using var cluster = await LocalCluster.StartAsync();
        var leader = await cluster.LeaderAsync();
        using var proxy = new Proxy(cluster.Addresses[leader]);
        var options = StayPut with { AttemptTimeout = TimeSpan.FromMilliseconds(500) };
        await using var db = await Database.ConnectAsync($"{proxy.Address},{cluster.Addresses[(leader + 1) % 3]}", options);
        var table = await db.CreateTableAsync<Account>("accounts");

        await db.IncrementAsync(table, () => proxy.LosesRequests = proxy.LosesReplies = true);

        Assert.Equal(1, (await table.GetAsync(1))!.Balance);
        Assert.NotEqual(leader, (await db.GetStatusAsync()).NodeId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_commit_whose_reply_is_lost_takes_effect_once_even_across_a_restart(bool restart)
    {
        await using var cluster = await LocalCluster.StartAsync(1);
        using var proxy = new Proxy(cluster.Addresses[0]);
        await using var db = await Database.ConnectAsync(proxy.Address, StayPut);
        var table = await db.CreateTableAsync<Account>("accounts");
        var direct = await cluster[0].Database.OpenTableAsync<Account>("accounts");
        var runs = 0;
        var commit = db.IncrementAsync(table, () => proxy.LosesReplies = ++runs == 1);
        await Wait.UntilAsync(async () => await direct.GetAsync(1) is not null);

        if (restart)
        {
            await cluster.StopAsync(0);
            await cluster.StartStoppedAsync();
        }

        proxy.Cut();
        proxy.LosesReplies = false;

        Assert.Equal(new(new(1, 1), await commit), await table.GetVersionedAsync(1));
        Assert.Equal(1, runs);
    }

    [Fact]
    public async Task Without_a_quorum_only_local_reads_and_status_work_until_it_returns()
    {
        await using var cluster = await LocalCluster.StartAsync();
        await using var db = await Database.ConnectAsync(cluster.Addresses[0], new() { Timeout = TimeSpan.FromHours(1) });
        var table = await db.CreateTableAsync<Account>("accounts");
        await table.PutAsync(new(1, 1));
        var embedded = await cluster[0].Database.OpenTableAsync<Account>("accounts");

        await Task.WhenAll(cluster.StopAsync(1), cluster.StopAsync(2));
        await Wait.UntilAsync(async () => !(await db.GetStatusAsync()).HasQuorum);

        var errors = await Task.WhenAll(
            Expect.ErrorAsync(ErrorCode.NoQuorum, async () => await table.PutAsync(new(1, 2))),
            Expect.ErrorAsync(ErrorCode.NoQuorum, async () => await table.GetAsync(1)),
            Expect.ErrorAsync(ErrorCode.NoQuorum, async () => await embedded.PutAsync(new(1, 3)))).WaitAsync(Wait.Limit);
        Assert.All(errors, error => Assert.Contains("quorum", error.Message));
        Assert.Equal(new(1, 1), await table.With(ReadOptions.Local).GetAsync(1));

        await cluster.StartStoppedAsync();
        Assert.Equal(new(1, 1), await table.GetAsync(1));
    }
}
