using System.IO.Pipelines;

namespace ClusterDb.Cluster.Tests;

/// <summary>Watches and checkpoints while history is being cleaned up behind them.</summary>
public sealed class HorizonTests
{
    private static readonly NodeOptions ShortHistory =
        new() { MemoryBudgetBytes = 16 << 20, LogBytes = 1 << 20, History = TimeSpan.FromSeconds(2) };

    [Fact]
    public async Task A_checkpoint_stays_readable_through_cleaning_and_a_restart_until_it_is_dropped()
    {
        await using var cluster = await new TestCluster(1) { Options = ShortHistory }.StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        var gone = await items.PutAsync(new Item(1, "gone"));
        var goneAt = DateTimeOffset.UtcNow;
        await items.PutAsync(new Item(1, "kept"));
        var kept = await cluster[0].Database.CreateCheckpointAsync("kept");
        var newest = await items.PutAsync(new Item(1, "new"));
        await cluster.StopAsync(0);
        var database = (await cluster.StartAsync(0)).Database;
        items = await database.OpenTableAsync<Item>("items");

        await Wait.UntilAsync(() => HorizonOf(cluster[0]) == kept);
        Assert.Equal("kept", (await items.With(ReadOptions.AsOf(kept)).GetAsync(1))?.Text);
        Assert.Equal([("new", true), ("kept", false)],
            await items.GetHistoryAsync(1).Select(step => (step.Row!.Text, step.Time is not null)).ToListAsync());
        await AssertTooOldAsync(async () => await items.With(ReadOptions.AsOf(gone)).GetAsync(1));
        await AssertTooOldAsync(() => database.GetVersionAtAsync(goneAt));

        await database.DropCheckpointAsync("kept");
        await Wait.UntilAsync(() => HorizonOf(cluster[0]) > newest);
        await AssertTooOldAsync(async () => await items.With(ReadOptions.AsOf(kept)).ScanAsync().CountAsync());
    }

    [Fact]
    public async Task A_pin_is_renewed_while_its_holder_lives_and_goes_once_that_dies()
    {
        var options = ShortHistory with { History = TimeSpan.FromMilliseconds(500) };
        await using var cluster = await new TestCluster(1) { Options = options }.StartAllAsync();
        var (store, items) = (cluster[0].Supervisor.Serving.Store, await cluster[0].Database.CreateTableAsync<Item>("items"));
        var kept = await items.PutAsync(new Item(1, "kept"));
        using var holder = await Database.ConnectAsync(cluster.Addresses);
        await using var pin = await HistoryPin.TakeAsync(holder.Requester, version: null, default, TimeSpan.FromSeconds(2));
        var (taken, newest) = (store.Pins.OfKind(CommandKind.Pin).Single(), await items.PutAsync(new Item(1, "new")));

        await Wait.UntilAsync(() => taken.HasExpired(store.Pins.OfKind(CommandKind.Pin).Single().RenewedTicks));
        Assert.Equal("kept", (await items.With(ReadOptions.AsOf(kept)).GetAsync(1))?.Text);

        holder.Dispose();
        await Wait.UntilAsync(() => store.Horizon == newest);
        Assert.Empty(store.Pins.OfKind(CommandKind.Pin));
    }

    [Fact]
    public async Task An_export_that_outlasts_the_history_reads_its_own_version_to_the_end()
    {
        await using var cluster = await new TestCluster(1) { Options = ShortHistory }.StartAllAsync();
        var database = cluster[0].Database;
        var (first, last) = (await database.CreateTableAsync<Item>("first"), await database.CreateTableAsync<Item>("last"));
        await first.PutAsync(new Item(1, new string('x', 200_000)));
        var version = await last.PutAsync(new Item(1, "exported"));

        // The export waits in its first write, before it has read the last table, until the pipe is emptied.
        var pipe = new Pipe(new PipeOptions(pauseWriterThreshold: 1, resumeWriterThreshold: 1));
        var export = database.ExportAsync(table: null, pipe.Writer.AsStream());
        pipe.Reader.AdvanceTo((await pipe.Reader.ReadAsync().AsTask().WaitAsync(Wait.Limit)).Buffer.Start);
        var newest = await last.PutAsync(new Item(1, "overwritten"));
        Assert.Equal(version, await EndHistoryAsync());

        using var output = new StreamReader(pipe.Reader.AsStream());
        var text = output.ReadToEndAsync();
        Assert.Equal(version, (await export).Version);
        await pipe.Writer.CompleteAsync();
        Assert.Contains("exported", await text);
        await Wait.UntilAsync(async () => await EndHistoryAsync() == newest);

        // What the leader sends once the newest version is as old as the history.
        async Task<long> EndHistoryAsync()
        {
            await cluster[0].Supervisor.Serving.Replica.SubmitAsync(Store.CleanCommand(newest));
            return HorizonOf(cluster[0]);
        }
    }

    [Fact]
    public async Task A_watch_of_a_quiet_table_outlasts_the_history_and_a_failover()
    {
        await using var cluster = await new TestCluster(1, 1, 1) { Options = ShortHistory }.StartAllAsync();
        var leader = await cluster.LeaderAsync();
        await using var database = await Database.ConnectAsync(cluster.Nodes[leader].Address);
        var (quiet, busy) = (await database.CreateTableAsync<Item>("quiet"), await database.CreateTableAsync<Item>("busy"));
        var start = await quiet.PutAsync(new Item(0, ""));
        var changes = quiet.WatchAsync(start).Take(2).Select(change => change.Rows[0].Row.Text).ToListAsync().AsTask();
        await Wait.UntilAsync(async () => await busy.PutAsync(new Item(0, "")) > 0 && HorizonOf(cluster[leader]) > start);

        await quiet.PutAsync(new Item(1, "before"));
        await cluster.StopAsync(leader);
        await quiet.PutAsync(new Item(1, "after"));

        Assert.Equal(["before", "after"], await changes.WaitAsync(Wait.Limit));
    }

    [Fact]
    public async Task Hundreds_of_slow_watchers_under_writes_and_cleaning_see_no_gap_without_an_error()
    {
        await using var cluster = await new TestCluster(1, 1, 1) { Options = ShortHistory }.StartAllAsync();
        await using var database = await Database.ConnectAsync(cluster.Addresses);
        var events = await database.CreateTableAsync<Item>("events");
        var start = await events.PutAsync(new Item(0, ""));
        var overtaken = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var stop = new CancellationTokenSource();

        // Each stops reading at a place of its own, until cleaning has passed all of those places.
        var watchers = Enumerable.Range(1, 300).Select(stopAt => Task.Run(async () =>
        {
            var seen = 0L;
            await AssertTooOldAsync(async () =>
            {
                await foreach (var change in events.WatchAsync(start, cancellationToken: stop.Token))
                {
                    Assert.Equal(Enumerable.Range(1, 10).Select(i => seen + i), change.Rows.Select(each => each.Row.Id));
                    await ((seen += 10) >= stopAt ? overtaken.Task : Task.CompletedTask);
                }
            });
            return seen;
        })).ToList();
        var end = start;
        for (var id = 0; id < 5000 || HorizonOf(cluster[0]) <= start; id += 10)
        {
            end = await events.PutManyAsync(Enumerable.Range(id + 1, 10).Select(each => new Item(each, new string('x', 200))));
        }

        await Wait.UntilAsync(() => cluster.Running.All(node => HorizonOf(node) >= end));
        overtaken.SetResult();
        stop.CancelAfter(Wait.Limit);

        Assert.Contains(await Task.WhenAll(watchers), seen => seen > 0);
    }

    private static long HorizonOf(ClusterNode node) => node.Supervisor.Serving.Store.Horizon;

    private static async Task AssertTooOldAsync(Func<Task> read)
    {
        var error = await Assert.ThrowsAsync<ClusterDbException>(read);
        Assert.Equal((ErrorCode.VersionTooOld, ErrorKind.Permanent), (error.Code, error.Kind));
    }
}
