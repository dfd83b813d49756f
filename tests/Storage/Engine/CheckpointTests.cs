namespace ClusterDb.Storage.Tests;

public sealed class CheckpointTests : IDisposable
{
    private static readonly int[] Ids = [.. Enumerable.Range(0, 500)];

    private readonly TestStore _leader = new();
    private readonly TestStore _follower = new();
    private readonly TableRef _table;
    private readonly long _shared;

    public CheckpointTests()
    {
        (_table, _) = (_leader.CreateTable(), _follower.CreateTable());
        (_shared, _) = (_leader.Fill(_table, Ids, _ => [1]), _follower.Fill(_table, Ids, _ => [1]));
    }

    public void Dispose()
    {
        _leader.Dispose();
        _follower.Dispose();
    }

    [Fact]
    public void A_crash_falls_back_to_the_last_flush_and_replay_gives_the_same_outcomes()
    {
        var flushed = _leader.Store.Flush();
        var command = _leader.Build(tx => tx.Delete(_table, TestStore.Key(1))).Record;
        var outcome = _leader.Send(command);

        using var crashed = Store.Open(Folders.Copy(_leader.Folder, _leader.Temp["crashed"]), TestStore.Options);
        Assert.Equal(flushed, crashed.AppliedIndex);
        Assert.Equal([outcome], TestStore.Apply(crashed, 0, command));
        Assert.Equal(_leader.Store.Digest(outcome.Version), crashed.Digest(outcome.Version));
    }

    [Fact]
    public async Task Checkpoints_taken_beside_writes_and_installed_beside_scans_are_exact()
    {
        using var stop = new CancellationTokenSource();
        var scans = 0;
        var scanner = Repeat(
            () =>
            {
                var scan =
                    new ScanRequest(ReadPoint.At(_shared), _table, KeyRange.All, Descending: scans % 2 == 0, 200, int.MaxValue);
                Assert.Equal(Ids.Select(_ => _shared), TestStore.ScanAll(_follower.Store, scan).Select(row => row.Version));
                Interlocked.Increment(ref scans);
            },
            stop.Token);
        var writer = Repeat(() => _leader.Put(_table, (int)(_leader.Store.Version % Ids.Length), 2), stop.Token);
        try
        {
            for (var round = 0; round < 4; round++)
            {
                var before = Volatile.Read(ref scans);
                await Wait.UntilAsync(() => Volatile.Read(ref scans) > before || scanner.IsCompleted);
                var index = _leader.Store.CreateCheckpoint(_leader.Temp[$"out{round}"]);
                var received = Folders.Copy(_leader.Temp[$"out{round}"], _follower.Temp["in"]);
                Assert.Equal(index, _follower.Store.VerifyCheckpoint(received));
                _follower.Store.InstallCheckpoint(received);

                // Each of the leader's entries made one version.
                Assert.Equal((index, index), (_follower.Store.AppliedIndex, _follower.Store.Version));
                Assert.Equal(_leader.Store.Digest(index), _follower.Store.Digest(index));
                Assert.False(Directory.Exists(received));
            }
        }
        finally
        {
            await stop.CancelAsync();
            await Task.WhenAll(scanner, writer);
        }

        Assert.Single(Directory.GetDirectories(_follower.Folder));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_crash_while_installing_leaves_the_old_state_or_the_new(bool sealReplaced)
    {
        var newer = _leader.Put(_table, 1, 2);
        _leader.Store.CreateCheckpoint(_follower.Temp["in"]);
        _follower.Reopen(() =>
        {
            using var folder = StoreFolder.Open(_follower.Folder);
            folder.TakeIn(_follower.Temp["in"]);
            if (sealReplaced)
            {
                folder.Switch(_leader.Store.AppliedIndex);
            }
        });

        Assert.Equal(sealReplaced ? newer : _shared, _follower.Get(_table, 1).Version);
        Assert.Single(Directory.GetDirectories(_follower.Folder));
    }

    [Fact]
    public void A_crash_while_the_store_is_first_made_is_harmless()
    {
        var path = _leader.Temp["new"];
        using (var folder = StoreFolder.Open(path))
        {
            File.WriteAllText(Path.Combine(Directory.CreateDirectory(folder.Next).FullName, "CURRENT"), "half");
        }

        using var store = Store.Open(path, TestStore.Options);
        Assert.Equal((0, 0), (store.AppliedIndex, store.Version));
    }

    [Fact]
    public async Task Closing_waits_for_readers_and_turns_later_ones_away()
    {
        var scans = 0;
        var readers = Enumerable.Range(0, 2).Select(_ => Repeat(
            () =>
            {
                Assert.Equal(Ids.Length, _leader.Scan(_table).Count);
                Interlocked.Increment(ref scans);
            },
            CancellationToken.None)).ToArray();
        await Wait.UntilAsync(() => Volatile.Read(ref scans) > 5);
        _leader.Store.Dispose();
        await Assert.AllAsync(readers, reader => Assert.ThrowsAsync<ObjectDisposedException>(() => reader));
    }

    private static Task Repeat(Action action, CancellationToken stop) => Task.Factory.StartNew(
        () =>
        {
            while (!stop.IsCancellationRequested)
            {
                action();
            }
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);
}
