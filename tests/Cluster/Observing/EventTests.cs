using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Tests;

public sealed class EventTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly ConcurrentQueue<NodeEvent> _events = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_fatal_failure_is_told_last_and_every_call_then_fails_without_waiting_for_its_deadline()
    {
        await using var node = await StartAsync(_events.Enqueue);
        var (database, items) = (node.Database, await node.Database.CreateTableAsync<Item>("items"));
        var version = await items.PutAsync(new Item(0, ""));
        var watching = items.WatchAsync(version).Where(_ => false).ToListAsync().AsTask();
        var writers = Enumerable.Range(1, 8).Select(id => Task.Run(async () =>
        {
            while (true)
            {
                await items.PutAsync(new Item(id, ""));
            }
        })).ToList();
        await Wait.UntilAsync(() => node.Info.Commits > 50);

        node.Supervisor.Serving.Replica.Fail(new IOException("The disk broke."));

        await Wait.UntilAsync(() => _events.Last().Kind == NodeEventKind.Fatal);
        Assert.Equal(ErrorCode.NodeFailed, Assert.IsType<ClusterDbException>(_events.Last().Error).Code);
        Task[] later =
        [
            items.GetAsync(1).AsTask(), items.PutAsync(new Item(1, "")).AsTask(), items.ScanAsync().ToListAsync().AsTask(),
            database.ListTablesAsync(ReadOptions.Local), database.DropTableAsync("items"), database.VerifyAsync(),
            node.WaitUntilReadyAsync(), node.BarrierAsync(TimeSpan.FromHours(1)), node.Completion, watching,
        ];
        foreach (var call in later.Concat(writers))
        {
            var error = await Assert.ThrowsAsync<ClusterDbException>(() => call.WaitAsync(Wait.Limit));
            Assert.Contains("The disk broke.", error.Message);
        }
    }

    [Fact]
    public async Task Ordinary_work_says_nothing_and_long_work_tells_its_progress()
    {
        await using var node = await StartAsync(_events.Enqueue);
        var items = await node.Database.CreateTableAsync<Item>("items");
        var said = node.Supervisor.Settings.Events.Recent;
        await items.PutManyAsync(Enumerable.Range(0, 700).Select(id => new Item(id, $"{id}")));

        await node.Database.CreateIndexAsync("items", "by_text", ["Text"]);
        await node.Database.VerifyAsync();

        await Wait.UntilAsync(() => _events.Last() is { Kind: NodeEventKind.Progress, Progress: 1 });
        Assert.Contains(_events, each => each.Message == "Building index 'by_text' of table 'items': 0 of 700");
        Assert.Equal(said, node.Supervisor.Settings.Events.Recent);
        Assert.All(said, each => Assert.Equal(NodeEventKind.Information, each.Kind));
    }

    [Fact]
    public async Task A_wiped_node_is_shown_as_rebuilding_and_tells_how_much_of_the_snapshot_it_has()
    {
        var options = new NodeOptions { MemoryBudgetBytes = 16 << 20, LogBytes = 64 << 10, EventCallback = _events.Enqueue };
        await using var cluster = await new TestCluster(1, 1, 1) { Options = options }.StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await Wait.UntilAsync(async () =>
        {
            await items.PutAsync(new Item(1, new string('x', 30_000)));
            return cluster.Running.All(node => node.Supervisor.Serving.Replica.Raft!.Node.Log.Base.Index > 5);
        });
        await cluster.StopAsync(2);
        await cluster.StopAsync(1);
        Directory.Delete(cluster.FolderOf(2), recursive: true);

        // It cannot be admitted without a quorum, so it stays as it is for as long as the test looks.
        await cluster.StartAsync(2);
        await Wait.UntilAsync(() => cluster[0].Status.Members[2].Rebuilding);
        await cluster.StartAsync(1);

        await Wait.UntilAsync(() => cluster[0].Status.Members[2] is { Rebuilding: false, Votes: 1 });
        await Wait.UntilAsync(() =>
            _events.Any(each => each.Progress == 1 && each.Message.StartsWith("Receiving a snapshot", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_handler_that_throws_and_then_blocks_harms_nothing_and_nor_does_a_logger_that_throws()
    {
        var (calls, release) = (0, new TaskCompletionSource());
        var node = await StartAsync(
            _ =>
            {
                Assert.True(Interlocked.Increment(ref calls) > 1, "The first call throws.");
                release.Task.Wait();
            },
            new CapturedLog(_ => throw new InvalidOperationException()).For("broken"));

        await (await node.Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, ""));
        Assert.True((await node.Database.VerifyAsync()).AllAgree);
        await Wait.UntilAsync(() => calls == 2);
        await node.DisposeAsync().AsTask().WaitAsync(Wait.Limit);

        Assert.True(node.Completion.IsCompletedSuccessfully);
        release.SetResult();
    }

    [Fact]
    public async Task A_handler_that_falls_behind_is_told_how_many_events_it_missed()
    {
        using var mayGoOn = new ManualResetEventSlim();
        var log = new Observing.EventLog(Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance);
        log.Start(happened =>
        {
            _events.Enqueue(happened);
            mayGoOn.Wait();
        });
        void Say(int number) => log.Log(LogLevel.Information, default, number, null, (state, _) => $"{state}");
        Say(0);
        await Wait.UntilAsync(() => !_events.IsEmpty);

        Enumerable.Range(1, 1030).ToList().ForEach(Say);
        mayGoOn.Set();

        await Wait.UntilAsync(() => _events.Last().Message == "1030");
        Assert.Equal(["0", "The event handler fell behind, and missed 6 events.", "7"], _events.Take(3).Select(e => e.Message));
        log.Close();
    }

    [Fact]
    public async Task What_a_timer_throws_goes_to_its_owner_and_not_to_the_host()
    {
        var caught = new TaskCompletionSource<Exception>();
        using var timer = Transport.Detached.Timer(() => throw new InvalidOperationException(), caught.SetResult);

        timer.Change(0, Timeout.Infinite);

        Assert.IsType<InvalidOperationException>(await caught.Task.WaitAsync(Wait.Limit));
    }

    // With this deadline, a call that waited for it would outlast the test.
    private Task<ClusterNode> StartAsync(Action<NodeEvent> handler, ILoggerFactory? log = null) => ClusterNode.StartAsync(
        _folder["data"],
        options: new()
        {
            MemoryBudgetBytes = 16 << 20,
            Timeout = TimeSpan.FromHours(1),
            EventCallback = handler,
            LoggerFactory = log ?? new CapturedLog().For("node"),
        });
}
