using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

public sealed class CoordinationRightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    [Fact]
    public async Task A_lock_is_granted_by_its_name_and_only_the_leader_expires_it()
    {
        var name = cluster.NewName();
        var (_, writer) = await cluster.NewUserAsync(new Grant(Right.Write, name));
        var (_, stranger) = await cluster.NewUserAsync(new Grant(Right.Admin, "other"));
        await using var held = await writer.AcquireLockAsync(name);

        await DeniedAsync(() => stranger.TryAcquireLockAsync(name));
        await DeniedAsync(() => stranger.GetLockAsync(name));
        await DeniedAsync(() => stranger.ListLocksAsync());
        await DeniedAsync(() => stranger.CallAsync(CoordinationMethod.AwaitLock, new(name, held.Fence, default)));
        await DeniedAsync(() =>
            new LockLine(stranger.Requester, name).SendAsync(LockAction.Release, held.Fence, stranger.Requester.Start(default)));
        await DeniedAsync(() => WriteTransaction.RunBlindAsync(stranger.Requester, tx => tx.Require(held), default));
        await DeniedAsync(() => writer.ClearLockAsync(name));
        await DeniedAsync(() => held.Line.SendAsync(LockAction.Expire, held.Fence, writer.Requester.Start(default)));

        // Its own lock's name with another's ticket.
        await new LockLine(stranger.Requester, "other")
            .SendAsync(LockAction.Release, held.Fence, stranger.Requester.Start(default));
        Assert.Equal(held.Fence, (await writer.GetLockAsync(name))?.Fence);
        Assert.True(await cluster.Admin.ClearLockAsync(name));
    }

    [Fact]
    public async Task Taking_jobs_needs_the_right_to_write_their_queue()
    {
        var name = cluster.NewName();
        await (await cluster.Admin.CreateQueueAsync<string>(name)).EnqueueAsync("job");
        var (_, reader) = await cluster.NewUserAsync(new Grant(Right.Read, name));
        var (_, writer) = await cluster.NewUserAsync(new Grant(Right.Write, name));

        await DeniedAsync(async () => await (await reader.CreateQueueAsync<string>(name)).ConsumeAsync().FirstAsync());
        Assert.Equal(1, Assert.Single(await reader.ListQueuesAsync()).Ready);
        await (await (await writer.CreateQueueAsync<string>(name)).ConsumeAsync().FirstAsync()).CompleteAsync();
    }

    [Fact]
    public async Task A_subscription_needs_its_name_and_its_tables_also_under_the_names_that_those_have_now()
    {
        var (name, table, secret) = (cluster.NewName(), await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, subscriber) = await cluster.NewUserAsync(new(Right.Write, name), new(Right.Read, table.Name));
        var (_, reader) = await cluster.NewUserAsync(new(Right.Write, "other"), new(Right.Read, table.Name));
        await subscriber.CreateSubscriptionAsync(name, [table]);
        await table.PutAsync(new(2, "seen"));
        var batch = await subscriber.SubscribeAsync(name, [table]).FirstAsync();

        await DeniedAsync(() => reader.CreateSubscriptionAsync("other", [table, secret]));
        await DeniedAsync(() => reader.CreateSubscriptionAsync("other"));
        await DeniedAsync(() => reader.CallAsync(CoordinationMethod.ReadFeed, new(name, [table.Name], 0, new(0), default)));
        await DeniedAsync(() => WriteTransaction.RunBlindAsync(reader.Requester, tx => tx.Acknowledge(batch), default));
        await DeniedAsync(() => reader.DropSubscriptionAsync(name));
        await DeniedAsync(() => reader.ListSubscriptionsAsync());
        var created = await cluster.Admin.CreateSubscriptionAsync("other", [secret]);
        await FailsAsync(ErrorCode.SubscriptionExists, () =>
            reader.CallAsync(CoordinationMethod.ReadFeed, new("other", [table.Name], created, WatchPosition.Now, default)));
        await cluster.Admin.RenameTableAsync(table.Name, cluster.NewName());
        await DeniedAsync(async () => await subscriber.SubscribeAsync(name, [table]).FirstAsync());
    }
}
