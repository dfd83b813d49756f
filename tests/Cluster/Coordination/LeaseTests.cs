namespace ClusterDb.Cluster.Tests;

/// <summary>The ways in which leases are known to go wrong in consensus databases.</summary>
public sealed class LeaseTests
{
    private static readonly LockOptions Short = new() { Lease = TimeSpan.FromSeconds(1) };

    [Fact]
    public async Task A_dead_holder_s_lease_ends_although_leaders_change_more_often_than_it_lasts()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var database = await Database.ConnectAsync(cluster.Addresses);
        await using var dead = await database.AcquireLockAsync("l", new LockOptions { Lease = TimeSpan.FromSeconds(4) });
        await using var living = await database.AcquireLockAsync("other", new LockOptions { Lease = TimeSpan.FromSeconds(20) });
        var (lost, term) = (living.Lost, cluster[0].Status.Term);
        dead.Renewer.Stop();

        await Wait.UntilAsync(async () =>
        {
            await cluster[await cluster.LeaderAsync()].Supervisor.Serving.Replica.StepDownAsync();
            await Task.Delay(300);
            return await database.GetLockAsync("l") is null;
        });

        Assert.True(cluster[0].Status.Term > term + 1);
        Assert.Equal((living.Fence, false), ((await database.GetLockAsync("other"))?.Fence, lost.IsCancellationRequested));
    }

    [Fact]
    public async Task A_restart_of_every_node_frees_no_living_holder_s_lock_and_keeps_no_dead_one_s()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await using var database = await Database.ConnectAsync(cluster.Addresses);
        await using var living = await database.AcquireLockAsync("living", new LockOptions { Lease = TimeSpan.FromMinutes(10) });
        (await database.AcquireLockAsync("dead", Short)).Renewer.Stop();

        await cluster.StopAsync(0);
        cluster.Options = cluster.Options with { Time = new WrongClock(TimeSpan.FromHours(24)) };
        await cluster.StartAllAsync();

        await Wait.UntilAsync(async () => await database.GetLockAsync("dead") is null);
        Assert.Equal(living.Fence, (await database.GetLockAsync("living"))?.Fence);
    }

    [Fact]
    public async Task A_stalled_leader_s_expiry_does_nothing_to_a_lease_that_was_renewed_since()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        await using var held = await node.Database.AcquireLockAsync("l", new LockOptions { Lease = TimeSpan.FromHours(1) });
        var planned = new LockCommand(LockAction.Expire, "l", held.Fence) { RenewedVersion = held.Fence };

        await held.Renewer.RenewAsync();
        var outcome = await node.Supervisor.Serving.Coordinator.SubmitAsync(
            planned.Build(CommitId.New(), held.Fence), freesSpace: true);

        Assert.Equal((true, held.Fence), (outcome.Succeeded, (await node.Database.GetLockAsync("l"))?.Fence));
    }

    [Fact]
    public async Task A_waiter_whose_lease_ended_while_it_waited_is_not_told_that_it_has_the_lock()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        using var proxy = new Proxy(cluster.Addresses);
        await using var remote = await Database.ConnectAsync(proxy.Address, new() { DiscoverNodes = false });
        var database = cluster[0].Database;
        var first = await database.AcquireLockAsync("l");
        var waiter = remote.AcquireLockAsync("l", Short);
        await Wait.UntilAsync(async () => (await database.GetLockAsync("l"))!.Waiting == 1);

        // The news that it is first is held back until its lease has ended and another has the lock.
        var opened = new TaskCompletionSource();
        proxy.Opened = opened.Task;
        await first.DisposeAsync();
        var third = await database.AcquireLockAsync("l").WaitAsync(Wait.Limit);
        opened.SetResult();
        await Wait.UntilAsync(async () => waiter.IsCompleted || (await database.GetLockAsync("l"))!.Waiting == 1);

        Assert.False(waiter.IsCompleted);
        await third.DisposeAsync();
        await using var held = await waiter.WaitAsync(Wait.Limit);
        Assert.True(held.Fence > third.Fence);
    }

    [Fact]
    public async Task A_holder_that_is_cut_off_is_told_before_another_gets_the_lock()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        using var proxy = new Proxy(cluster.Addresses);
        await using var remote = await Database.ConnectAsync(proxy.Address, new() { DiscoverNodes = false });
        await using var held = await remote.AcquireLockAsync("l", Short);
        var told = Task.Delay(Timeout.Infinite, held.Lost);

        proxy.LosesRequests = true;
        await using var next = await cluster[0].Database.AcquireLockAsync("l").WaitAsync(Wait.Limit);

        Assert.True(held.Lost.IsCancellationRequested);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => told.WaitAsync(Wait.Limit));
    }

    [Fact]
    public async Task A_lock_is_renewed_while_a_large_commit_that_requires_it_is_applied_and_after_it()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        var items = await node.Database.CreateTableAsync<Item>("items");
        await using var held = await node.Database.AcquireLockAsync("l");

        var large = node.Database.WriteAsync(tx =>
        {
            tx.Require(held);
            Enumerable.Range(0, 60_000).ToList().ForEach(id => tx.Put(items, new(id, "some twenty letters")));
            return Task.CompletedTask;
        });
        while (!large.IsCompleted)
        {
            await held.Renewer.RenewAsync();
        }

        await large;
        Assert.Equal((60_000, held.Fence), (await items.CountAsync(), (await node.Database.GetLockAsync("l"))?.Fence));
    }
}
