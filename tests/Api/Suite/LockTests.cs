namespace ClusterDb.Api.Tests;

public abstract class LockTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Waiters_get_it_in_the_order_in_which_they_came_each_after_the_last_was_told()
    {
        var name = NewName();
        var first = await Db.AcquireLockAsync(name, new LockOptions { Owner = "first" });
        List<Task<HeldLock>> waiters = [];
        for (var count = 1; count <= 4; count++)
        {
            waiters.Add(Db.AcquireLockAsync(name, new LockOptions { Owner = $"waiter {count}" }));
            await Wait.UntilAsync(async () => (await Db.GetLockAsync(name))!.Waiting == count);
        }

        Assert.Null(await Db.TryAcquireLockAsync(name));
        Assert.Equal(("first", first.Fence), (await Db.ListLocksAsync()).Where(each => each.Name == name)
            .Select(each => (each.Owner, each.Fence)).Single());
        var holder = first;
        foreach (var (place, waiter) in waiters.Index())
        {
            var lost = holder.Lost;
            Assert.False(lost.IsCancellationRequested || waiter.IsCompleted);
            var release = holder.DisposeAsync();
            var next = await waiter.WaitAsync(Wait.Limit);
            Assert.True(lost.IsCancellationRequested && next.Fence > holder.Fence);
            Assert.Equal($"waiter {place + 1}", (await Db.GetLockAsync(name))!.Owner);
            await release;
            holder = next;
        }

        await holder.DisposeAsync();
        await holder.DisposeAsync();
        Assert.Null(await Db.GetLockAsync(name));
    }

    [Fact]
    public async Task It_keeps_updates_apart_that_no_transaction_does()
    {
        var (name, accounts) = (NewName(), await NewAccountsAsync(1));

        await Parallel.ForAsync(0, 200, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (_, token) =>
        {
            await using var held = await Db.AcquireLockAsync(name, token);
            await accounts.PutAsync(new(1, (await accounts.GetAsync(1, token))!.Balance + 1), token);
        });

        Assert.Equal(300, (await accounts.GetAsync(1))!.Balance);
    }

    [Fact]
    public async Task A_waiter_that_is_cancelled_leaves_the_line_from_any_place_in_it()
    {
        var name = NewName();
        var held = await Db.AcquireLockAsync(name);
        using var cancel = new CancellationTokenSource();
        List<Task<HeldLock>> waiters = [];
        foreach (var token in new[] { cancel.Token, default, cancel.Token, cancel.Token })
        {
            waiters.Add(Db.AcquireLockAsync(name, token));
            await Wait.UntilAsync(async () => (await Db.GetLockAsync(name))!.Waiting == waiters.Count);
        }

        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Task.WhenAll(waiters[0], waiters[2], waiters[3]));
        await Wait.UntilAsync(async () => (await Db.GetLockAsync(name))!.Waiting == 1);
        await held.DisposeAsync();

        await using var next = await waiters[1].WaitAsync(Wait.Limit);
        Assert.Equal((next.Fence, 0), await Db.GetLockAsync(name) is { } info ? (info.Fence, info.Waiting) : default);
    }

    [Fact]
    public async Task A_holder_that_was_paused_past_its_lease_is_refused_at_the_commit()
    {
        var (name, accounts) = (NewName(), await NewAccountsAsync(1));
        await using var paused = await Db.AcquireLockAsync(name, new LockOptions { Lease = TimeSpan.FromSeconds(1) });
        paused.Renewer.Stop();

        await using var next = await Db.AcquireLockAsync(name).WaitAsync(Wait.Limit);
        await WriteAsync(next, 2);
        var error = await Expect.ErrorAsync(ErrorCode.LockLost, () => WriteAsync(paused, 1));

        Assert.Equal((ErrorKind.Permanent, true), (error.Kind, paused.Lost.IsCancellationRequested));
        await paused.DisposeAsync();
        Assert.Equal((2, next.Fence), ((await accounts.GetAsync(1))!.Balance, (await Db.GetLockAsync(name))!.Fence));

        Task WriteAsync(HeldLock held, decimal balance) => Db.WriteAsync(async tx =>
        {
            tx.Put(accounts, (await tx.GetAsync(accounts, 1))! with { Balance = balance });
            tx.Require(held);
        });
    }

    [Fact]
    public async Task Clearing_stops_the_holder_at_once_and_passes_the_lock_on_when_that_lets_go()
    {
        var name = NewName();
        var held = await Db.AcquireLockAsync(name);
        var waiter = Db.AcquireLockAsync(name);
        var lost = held.Lost;

        Assert.True(await Db.ClearLockAsync(name));

        using var tx = Db.BeginWrite();
        tx.Require(held);
        await Expect.ErrorAsync(ErrorCode.LockLost, () => tx.CommitAsync());
        await held.Renewer.RenewAsync();
        Assert.True(lost.IsCancellationRequested && !waiter.IsCompleted && (await Db.GetLockAsync(name))!.IsCleared);
        await held.DisposeAsync();
        await using var next = await waiter.WaitAsync(Wait.Limit);
        Assert.False((await Db.GetLockAsync(name))!.IsCleared);
        Assert.False(await Db.ClearLockAsync(NewName()));
    }

    [Fact]
    public async Task What_cannot_work_is_refused()
    {
        await using var held = await Db.AcquireLockAsync(NewName());
        using var tx = Db.BeginWrite();
        tx.Require(held);

        await Expect.ErrorAsync(ErrorCode.InvalidRequest, () => tx.PrepareAsync(NewName()));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => Db.AcquireLockAsync(""));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => Db.AcquireLockAsync(new string('x', 200)));
        Assert.Throws<ArgumentOutOfRangeException>(() => new LockOptions { Lease = TimeSpan.FromMilliseconds(999) });
        Assert.Throws<ArgumentException>(() => new LockOptions { Owner = new string('x', 257) });
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : LockTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : LockTests(deployment);
}
