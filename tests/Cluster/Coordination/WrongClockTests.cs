namespace ClusterDb.Cluster.Tests;

public sealed class WrongClockTests
{
    [Theory]
    [InlineData(24, 1)]
    [InlineData(24, 5)]
    [InlineData(-24, 1)]
    public async Task A_leader_s_wrong_clock_ends_nothing_early_and_keeps_nothing_late(int hours, int rank)
    {
        await using var cluster = new TestCluster(rank, 1, 1);
        var options = cluster.Options;
        await cluster.StartAsync(1);
        await cluster.StartAsync(2);
        cluster.Options = options with { Time = new WrongClock(TimeSpan.FromHours(hours)) };
        var database = (await cluster.StartAsync(0)).Database;
        await Wait.UntilAsync(async () =>
        {
            await cluster.WaitUntilReadyAsync();
            var leader = await cluster.LeaderAsync();
            await (leader == 0 ? Task.CompletedTask : cluster[leader].Supervisor.Serving.Replica.StepDownAsync());
            return leader == 0 && cluster[0].Status.Members.All(member => member.Connected && member.Votes == member.QRank);
        });
        var (rows, queue) = (await database.CreateTableAsync<Timed>("rows"), await database.CreateQueueAsync<string>("jobs"));
        await using var living = await database.AcquireLockAsync("living", new LockOptions { Lease = TimeSpan.FromMinutes(10) });
        await using var dead = await database.AcquireLockAsync("dead", new LockOptions { Lease = TimeSpan.FromSeconds(1) });
        dead.Renewer.Stop();

        await rows.PutManyAsync([new(1, DateTime.UtcNow.AddMinutes(10)), new(2, DateTime.UtcNow.AddSeconds(1))]);
        await queue.EnqueueAsync("later", TimeSpan.FromMinutes(10));
        await queue.EnqueueAsync("soon", TimeSpan.FromSeconds(1));

        Assert.Equal("soon", (await queue.ConsumeAsync().FirstAsync().AsTask().WaitAsync(Wait.Limit)).Message);
        await Wait.UntilAsync(async () => await rows.GetAsync(2) is null && await database.GetLockAsync("dead") is null);
        Assert.NotNull(await rows.GetAsync(1));
        Assert.Equal(living.Fence, (await database.GetLockAsync("living"))?.Fence);
    }

    [Fact]
    public async Task A_node_that_is_a_quorum_by_its_rank_deletes_no_row_by_its_own_clock_alone()
    {
        await using var cluster = await new TestCluster(2, 1).StartAllAsync();
        await (await cluster[0].Database.CreateTableAsync<Timed>("rows")).PutAsync(new(1, DateTime.UtcNow.AddHours(1)));
        var options = cluster.Options;
        await cluster.StopAsync(1);
        await cluster.StopAsync(0);

        cluster.Options = options with { Time = new WrongClock(TimeSpan.FromHours(24)) };
        var rows = await (await cluster.StartAsync(0)).Database.OpenTableAsync<Timed>("rows");
        await rows.PutAsync(new(2, DateTime.UnixEpoch));
        Assert.Null(await cluster[0].Supervisor.Serving.Coordinator.Clock.SurelyPassedAsync());
        cluster.Options = options;
        await cluster.StartAsync(1);

        await Wait.UntilAsync(async () => await rows.GetAsync(2) is null);
        Assert.NotNull(await rows.GetAsync(1));
    }

    [Fact]
    public async Task A_client_s_wrong_clock_does_not_change_how_long_a_delay_is()
    {
        await using var cluster = new TestCluster(1);
        cluster.Options = cluster.Options with { Time = new WrongClock(TimeSpan.FromHours(24)) };
        await cluster.StartAllAsync();
        var queue = await cluster[0].Database.CreateQueueAsync<string>("jobs");

        await queue.EnqueueAsync("later", TimeSpan.FromMinutes(10));
        await queue.EnqueueAsync("now");

        Assert.Equal("now", (await queue.ConsumeAsync().FirstAsync().AsTask().WaitAsync(Wait.Limit)).Message);
    }

    private sealed record Timed([Key] int Id, [ExpiresAt] DateTime Until);
}
