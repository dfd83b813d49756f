namespace ClusterDb.Cluster.Tests;

/// <summary>Subscriptions and watches against the cleaning of history, restarts and restores.</summary>
public sealed class KeptChangesTests
{
    private static readonly NodeOptions ShortHistory = Fixture.Small with { History = TimeSpan.FromSeconds(1) };

    [Fact]
    public async Task A_subscription_outlasts_history_and_a_restart_shows_in_the_status_and_then_frees_what_it_kept()
    {
        await using var cluster = await new TestCluster(1) { Options = ShortHistory }.StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await cluster[0].Database.CreateSubscriptionAsync("s", [items]);
        long[] versions = [await items.PutAsync(new(1, "old")), await items.PutAsync(new(1, "new"))];

        await cluster.StopAsync(0);
        var database = (await cluster.StartAsync(0)).Database;
        await Wait.UntilAsync(
            () => cluster[0].Status.Warnings is [var warning] && warning.Contains("Subscription 's' is behind"));
        items = await database.OpenTableAsync<Item>("items");
        var batch = await database.SubscribeAsync("s", [items]).FirstAsync();

        Assert.Equal([(versions[0], "old"), (versions[1], "new")],
            batch.ChangesOf(items).Select(each => (each.Version, each.Rows[0].Row.Text)));
        await batch.AcknowledgeAsync();
        var other = await (await database.CreateTableAsync<Item>("other")).PutAsync(new(1, ""));
        await Wait.UntilAsync(() => HorizonOf(cluster[0]) >= other && cluster[0].Status.Warnings is []);
        var last = await items.DeleteAsync(1);
        Assert.Equal(last, (await database.SubscribeAsync("s", [items]).FirstAsync()).Version);
    }

    [Fact]
    public async Task One_that_keeps_too_much_lapses_and_says_so_and_a_quiet_one_beside_it_does_not()
    {
        var options = ShortHistory with { SubscriptionBytes = 100_000 };
        await using var cluster = await new TestCluster(1) { Options = options }.StartAllAsync();
        var database = cluster[0].Database;
        var (items, quiet) = (await database.CreateTableAsync<Item>("items"), await database.CreateTableAsync<Item>("quiet"));
        await database.CreateSubscriptionAsync("busy", [items]);
        await database.CreateSubscriptionAsync("quiet", [quiet]);

        var last = 0L;
        for (var round = 0; round < 200; round++)
        {
            last = await items.PutManyAsync(Enumerable.Range(0, 100).Select(id => new Item(id, $"{Guid.NewGuid()}")));
        }

        await Wait.UntilAsync(() => HorizonOf(cluster[0]) >= last);
        await Failure.OfAsync(
            ErrorCode.SubscriptionLapsed, async () => await database.SubscribeAsync("busy", [items]).FirstAsync());
        Assert.Equal([true, false], (await database.ListSubscriptionsAsync()).Select(each => each.IsLapsed));
        await Wait.UntilAsync(() => cluster[0].Status.Warnings is [var warning] && warning.Contains("'busy' has lapsed"));
        await database.DropSubscriptionAsync("busy");
        await Wait.UntilAsync(() => cluster[0].Status.Warnings is []);
    }

    [Fact]
    public async Task A_change_that_is_larger_than_a_transaction_comes_in_pieces_of_which_only_the_last_moves_it()
    {
        await using var node = await ClusterNode.StartTemporaryAsync(new() { Limits = new() { MaxTransactionBytes = 300_000 } });
        var database = node.Database;
        var items = await database.CreateTableAsync<Item>("items");
        foreach (var ids in Enumerable.Range(0, 4000).Chunk(200))
        {
            await items.PutManyAsync(ids.Select(id => new Item(id, new string('x', 1000))));
        }

        var start = await database.CreateSubscriptionAsync("s", [items]);
        await items.ExecuteUpdateAsync(set => set.SetProperty(item => item.Text, item => item.Text + "y"));
        await database.TruncateTableAsync("items");

        await using var batches = database.SubscribeAsync("s", [items]).GetAsyncEnumerator();
        foreach (var areDeleted in new[] { false, true })
        {
            List<long> ids = [];
            var pieces = 0;
            do
            {
                Assert.Equal(start, (await database.ListSubscriptionsAsync())[0].Position);
                Assert.True(await batches.MoveNextAsync());
                await batches.Current.AcknowledgeAsync();
                ids.AddRange(batches.Current.ChangesOf(items).Single().Rows.Where(row => row.IsDeleted == areDeleted)
                    .Select(row => row.Row.Id));
                pieces++;
            }
            while (batches.Current.IsPartial);

            Assert.Equal((4000, 4000, true), (ids.Count, ids.Distinct().Count(), pieces > 1));
            start = batches.Current.Version;
        }
    }

    [Fact]
    public async Task A_restore_has_the_jobs_the_expiry_the_locks_and_the_changes_that_were_not_acknowledged()
    {
        using var folder = new TempFolder();
        long fence;
        await using (var node = await ClusterNode.StartAsync(folder["data"], options: Fixture.Small))
        {
            var database = node.Database;
            var items = await database.CreateTableAsync<Item>("items");
            await items.PutAsync(new(1, "before"));
            await database.CreateSubscriptionAsync("s", [items]);
            await items.PutAsync(new(2, "after"));
            await database.TruncateTableAsync("items");
            await (await database.CreateQueueAsync<string>("jobs")).EnqueueAsync("job");
            await database.CreateTableAsync<Timed>("timed");
            fence = (await database.AcquireLockAsync("l", new LockOptions { Lease = TimeSpan.FromSeconds(2) })).Fence;
            await database.BackupAsync(folder["backup"]);
        }

        await ClusterNode.RestoreAsync(folder["backup"], folder["restored"]);
        await using var restored = await ClusterNode.StartAsync(folder["restored"], options: Fixture.Small);
        var (table, timed) =
            (await restored.Database.OpenTableAsync<Item>("items"), await restored.Database.OpenTableAsync<Timed>("timed"));
        await table.PutAsync(new(3, "restored"));
        await timed.PutAsync(new(1, DateTime.UnixEpoch));

        var rows = restored.Database.SubscribeAsync("s", [table]).SelectMany(batch => batch.ChangesOf(table))
            .SelectMany(change => change.Rows);
        Assert.Equal([2, -1, -2, 3], await rows.Select(row => row.IsDeleted ? -row.Row.Id : row.Row.Id).Take(4).ToListAsync());
        Assert.Equal(
            "job", (await (await restored.Database.CreateQueueAsync<string>("jobs")).ConsumeAsync().FirstAsync()).Message);
        await using var held = await restored.Database.AcquireLockAsync("l").WaitAsync(Wait.Limit);
        Assert.True(held.Fence > fence);
        await Wait.UntilAsync(async () => await timed.CountAsync() == 0);
    }

    [Fact]
    public async Task An_open_watch_that_was_left_for_longer_than_history_gets_what_came_after_that()
    {
        await using var cluster = await new TestCluster(1) { Options = ShortHistory }.StartAllAsync();
        var database = cluster[0].Database;
        var (quiet, busy) = (await database.CreateTableAsync<Item>("quiet"), await database.CreateTableAsync<Item>("busy"));
        await using var watch = quiet.WatchAsync(await quiet.PutAsync(new(1, "first")) - 1).GetAsyncEnumerator();
        await watch.MoveNextAsync();
        var last = await busy.PutAsync(new(1, ""));
        await Wait.UntilAsync(() => HorizonOf(cluster[0]) >= last);
        await database.CreateCheckpointAsync("so that the next change stays");
        await quiet.PutAsync(new(2, "next"));

        await watch.MoveNextAsync().AsTask().WaitAsync(Wait.Limit);

        Assert.Equal("next", watch.Current.Rows[0].Row.Text);
    }

    [Fact]
    public async Task A_watch_resumes_from_before_history_exactly_if_it_has_missed_nothing()
    {
        await using var cluster = await new TestCluster(1) { Options = ShortHistory }.StartAllAsync();
        var database = cluster[0].Database;
        var (quiet, emptied) = (await database.CreateTableAsync<Item>("quiet"), await database.CreateTableAsync<Item>("emptied"));
        var (earlier, handled) = (await quiet.PutAsync(new(1, "missed")) - 1, await emptied.PutAsync(new(1, "")));
        await database.CreateIndexAsync("quiet", "text", ["Text"]);
        await database.TruncateTableAsync("emptied");
        await database.DropTableAsync((await database.CreateTableAsync<Item>("dropped")).Name);
        var last = await (await database.CreateTableAsync<Item>("busy")).PutAsync(new(1, ""));
        await Wait.UntilAsync(
            () => cluster[0].Supervisor.Serving.Store is { NeedsCleaning: false } store && store.Horizon >= last);

        await cluster.StopAsync(0);
        database = (await cluster.StartAsync(0)).Database;
        (quiet, emptied) = (await database.OpenTableAsync<Item>("quiet"), await database.OpenTableAsync<Item>("emptied"));
        await database.CreateCheckpointAsync("so that the next change stays");
        await quiet.PutAsync(new(2, "next"));

        Assert.Equal("next", (await quiet.WatchAsync(handled).FirstAsync()).Rows[0].Row.Text);
        await Failure.OfAsync(ErrorCode.VersionTooOld, async () => await quiet.WatchAsync(earlier).FirstAsync());
        await Failure.OfAsync(ErrorCode.VersionTooOld, async () => await emptied.WatchAsync(handled).FirstAsync());

        // The table that had this name then is gone without a trace, with whatever happened to it.
        await database.RenameTableAsync("quiet", "dropped");
        await Failure.OfAsync(
            ErrorCode.VersionTooOld,
            async () => await (await database.OpenTableAsync<Item>("dropped")).WatchAsync(handled).FirstAsync());
    }

    [Fact]
    public async Task Consumers_waiters_and_subscribers_sit_out_the_loss_of_the_quorum()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var database = await Database.ConnectAsync(cluster.Addresses, new() { Timeout = TimeSpan.FromSeconds(1) });
        await using var patient = await Database.ConnectAsync(cluster.Addresses);
        var items = await patient.CreateTableAsync<Item>("items");
        var queue = await patient.CreateQueueAsync<string>("jobs");
        await patient.CreateSubscriptionAsync("s", [items]);
        var held = await patient.AcquireLockAsync("l", new LockOptions { Lease = TimeSpan.FromHours(1) });
        var job = (await database.CreateQueueAsync<string>("jobs")).ConsumeAsync().FirstAsync().AsTask();
        var (batch, waiter) = (database.SubscribeAsync("s", [items]).FirstAsync().AsTask(), database.AcquireLockAsync("l"));

        await cluster.StopAsync(0);
        await cluster.StopAsync(1);
        await Failure.OfAsync(ErrorCode.NoQuorum, () => patient.ListTablesAsync());
        await cluster.StartAsync(0);
        await cluster.WaitUntilReadyAsync();
        await queue.EnqueueAsync("job");
        var version = await items.PutAsync(new(1, ""));
        await held.DisposeAsync();

        await Task.WhenAll(job, batch, waiter).WaitAsync(Wait.Limit);
        Assert.Equal(("job", version), ((await job).Message, (await batch).Version));
    }

    private static long HorizonOf(ClusterNode node) => node.Supervisor.Serving.Store.Horizon;

    private sealed record Timed([Key] int Id, [ExpiresAt] DateTime Until);
}
