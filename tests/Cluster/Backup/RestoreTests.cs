using Tally = ClusterDb.Cluster.Tests.SteadyWriters.Tally;

namespace ClusterDb.Cluster.Tests;

/// <summary>From a backup to a new cluster.</summary>
public sealed class RestoreTests : IDisposable
{
    private static readonly NodeOptions Small = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 1 << 20 };

    private readonly TempFolder _temp = new();

    [Fact]
    public async Task A_backup_under_load_through_each_node_is_one_version_and_makes_an_equal_cluster()
    {
        await using var old = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(old.Addresses);
        var items = await old[0].Database.CreateTableAsync<Item>("items");
        await items.PutManyAsync(Enumerable.Range(0, 3000).Select(id => new Item(id, $"{Guid.NewGuid(),500}")));
        List<long> versions = [];
        foreach (var (nodeId, node) in old.Nodes.Index())
        {
            using var database = await Database.ConnectAsync($"{node.Address},discover_nodes=false");

            // Every page is read from a store that has changed since the last.
            var underLoad = new Meanwhile(() => items.PutAsync(new Item(Random.Shared.Next(3000), "")).AsTask().Wait());
            versions.Add((await database.BackupAsync(_temp[$"{nodeId}.backup"], new() { Progress = underLoad })).Version);
        }

        await writers.StopAndCheckAsync(old);
        var source = old[1].Supervisor.Serving.Store;
        foreach (var (nodeId, version) in versions.Index())
        {
            Assert.Equal(version, await ClusterNode.RestoreAsync(_temp[$"{nodeId}.backup"], _temp[$"lone{nodeId}"]));
            await using var lone = await ClusterNode.StartAsync(_temp[$"lone{nodeId}"], options: Small);
            Assert.Equal(source.Digest(version), Assert.Single((await lone.Database.VerifyAsync()).Replicas).Digest);
        }

        await using var fresh = await RestoredAsync(_temp["2.backup"], 1, 1, 1);
        var digest = source.Digest(versions[2]);
        Assert.Equal([digest, digest, digest], (await fresh[0].Database.VerifyAsync()).Replicas.Select(each => each.Digest));
        var tallies = await (await fresh[1].Database.OpenTableAsync<Tally>("tallies")).ScanAsync().ToListAsync();
        var oldTallies = (await old[0].Database.OpenTableAsync<Tally>("tallies")).With(ReadOptions.AsOf(versions[2]));
        Assert.Equal(await oldTallies.ScanAsync().ToListAsync(), tallies);
        Assert.Equal(tallies.Count - 3, tallies.Sum(tally => tally.Count));
        Assert.NotEqual(old[0].Status.ClusterId, fresh[0].Status.ClusterId);
        Assert.Empty(source.Pins.OfKind(CommandKind.Pin));
    }

    [Fact]
    public async Task Nodes_that_are_wiped_or_join_later_get_the_restored_data_and_a_late_restored_one_is_refused()
    {
        await using var cluster = await RestoredAsync(await BackupOfOneItemAsync(), 1, 1, 1);
        await cluster.StopAsync(2);
        Directory.Delete(cluster.FolderOf(2), recursive: true);
        await ClusterNode.RestoreAsync(_temp["one.backup"], cluster.FolderOf(2));
        Assert.Contains("start it on an empty folder", await Failure.OfAsync(ErrorCode.CannotStart, () => cluster.StartAsync(2)));

        Directory.Delete(cluster.FolderOf(2), recursive: true);
        await cluster.StartAsync(2);
        await cluster.JoinAsync();
        await cluster.WaitForVotesAsync("0:1 1:1 2:1 3:1");

        Assert.True((await cluster[3].Database.VerifyAsync()).AllAgree);
        Assert.Equal("one", (await (await cluster[3].Database.OpenTableAsync<Item>("items")).GetAsync(1))?.Text);
    }

    [Fact]
    public async Task A_cluster_forms_only_from_the_same_backup()
    {
        await using var cluster = new TestCluster(1, 1);
        await ClusterNode.RestoreAsync(await BackupOfOneItemAsync(), cluster.FolderOf(0));
        await cluster.StartAsync(0);

        var message = await Failure.OfAsync(ErrorCode.CannotStart, () => cluster.StartAsync(1));
        Assert.Matches("node 1 is empty, and node 0 holds version 2 of backup", message);

        Directory.Delete(cluster.FolderOf(1), recursive: true);
        await ClusterNode.RestoreAsync(await BackupOfOneItemAsync("other"), cluster.FolderOf(1));
        Assert.Matches("node 1 holds .* node 0 holds", await Failure.OfAsync(ErrorCode.CannotStart, () => cluster.StartAsync(1)));
        Assert.Equal(Guid.Empty, cluster[0].Status.ClusterId);
    }

    [Fact]
    public async Task Versions_from_before_are_refused_but_checkpoints_and_prepared_transactions_live_on()
    {
        await using var old = await ClusterNode.StartAsync(_temp["old"], options: Small);
        var items = await old.Database.CreateTableAsync<Item>("items");
        await items.PutAsync(new Item(1, "at the checkpoint"));
        var checkpoint = await old.Database.CreateCheckpointAsync("kept");
        await old.Database.PrepareAsync("pending", async tx => tx.Put(items, new Item(2, $"{await tx.GetAsync(items, 2)}later")));
        var backedUp = await items.PutAsync(new Item(1, "backed up"));
        await old.Database.BackupAsync(_temp["backup"]);
        var (lost, lostAt) = (await items.PutAsync(new Item(1, "lost")), DateTimeOffset.UtcNow);

        await using var cluster = await RestoredAsync(_temp["backup"], 1);
        var (database, requester) = (cluster[0].Database, cluster[0].Database.Requester);
        items = await database.OpenTableAsync<Item>("items");
        foreach (var version in new[] { checkpoint, backedUp, lost })
        {
            // A watch that is under way, on a table that is still quiet.
            var next = new WatchRequest(null, items.Handle.Description.Ref, KeyRange.All, new WatchPosition(version), WaitMs: 0);
            await TooOldAsync(async () => await requester.SendAsync(HistoryMethod.Watch, next, requester.Start(default)));
            await TooOldAsync(async () => await items.WatchAsync(version).FirstAsync());
        }

        await Failure.OfAsync(ErrorCode.PrepareConflict, () => items.PutAsync(new Item(2, "")).AsTask());
        Assert.True(await database.CommitPreparedAsync("pending") > lost);
        await TooOldAsync(async () => await items.With(ReadOptions.AsOf(backedUp)).GetAsync(1));
        await TooOldAsync(async () => await items.With(ReadOptions.AsOf(lost)).GetAsync(1));
        await TooOldAsync(() => database.GetVersionAtAsync(lostAt));
        await Assert.ThrowsAsync<ClusterDbException>(() => items.CompareAndSetAsync(new Item(1, ""), lost));
        await items.CompareAndSetAsync(new Item(1, "the row's own version still holds"), backedUp);

        // And once more, from a cluster whose checkpoint is older than its own restore.
        await database.BackupAsync(_temp["again"]);
        await using var third = await RestoredAsync(_temp["again"], 1);
        items = await third[0].Database.OpenTableAsync<Item>("items");
        Assert.Equal("at the checkpoint", (await items.With(ReadOptions.AsOf(checkpoint)).GetAsync(1))?.Text);
        Assert.Equal("later", (await items.GetAsync(2))?.Text);
        await TooOldAsync(async () => await items.With(ReadOptions.AsOf(cluster[0].Status.Version)).GetAsync(1));
    }

    [Fact]
    public async Task A_file_that_is_cut_or_changed_anywhere_is_refused_before_any_change()
    {
        var sound = await File.ReadAllBytesAsync(await BackupOfOneItemAsync());
        var flipped = Enumerable.Range(0, sound.Length)
            .Select(at => sound.Select((b, i) => (byte)(i == at ? b ^ 4 : b)).ToArray());
        var cut = Enumerable.Range(0, sound.Length).Select(length => sound[..length]);

        foreach (var bytes in flipped.Concat(cut).Append([.. sound, 0]))
        {
            await File.WriteAllBytesAsync(_temp["bad"], bytes);
            await Failure.OfAsync(ErrorCode.BackupUnreadable, () => ClusterNode.RestoreAsync(_temp["bad"], _temp["data"]));
            Assert.False(Path.Exists(_temp["data"]));
        }
    }

    [Fact]
    public async Task A_restore_overwrites_nothing_and_one_that_ends_early_leaves_nothing_to_serve()
    {
        var backup = await BackupOfOneItemAsync();
        await Failure.OfAsync(ErrorCode.TargetExists, () => ClusterNode.RestoreAsync(backup, _temp["one"]));
        await Failure.OfAsync(ErrorCode.TargetExists, () => ClusterNode.RestoreAsync(backup, backup));

        var interrupted = new Meanwhile(() => _ = Path.Exists(_temp["data"]) ? throw new IOException("Interrupted.") : 0);
        await Assert.ThrowsAsync<IOException>(
            () => ClusterNode.RestoreAsync(backup, _temp["data"], new() { Progress = interrupted }));
        Assert.False(Path.Exists(_temp["data"]));

        // What a kill leaves.
        Directory.CreateDirectory(Path.Combine(_temp["data"], "restoring", "db-1"));
        Assert.Contains("interrupted", await Failure.OfAsync(ErrorCode.CannotStart, () => ClusterNode.StartAsync(_temp["data"])));
        await ClusterNode.RestoreAsync(backup, _temp["data"]);
        await Failure.OfAsync(ErrorCode.TargetExists, () => ClusterNode.RestoreAsync(backup, _temp["data"]));
        await using var node = await ClusterNode.StartAsync(_temp["data"], options: Small);
        Assert.Single(await node.Database.ListTablesAsync());
    }

    public void Dispose() => _temp.Dispose();

    private static Task<string> TooOldAsync(Func<Task> call) => Failure.OfAsync(ErrorCode.VersionTooOld, call);

    private static async Task<TestCluster> RestoredAsync(string backup, params int[] ranks)
    {
        var cluster = new TestCluster(ranks);
        await Task.WhenAll(ranks.Select((_, nodeId) => ClusterNode.RestoreAsync(backup, cluster.FolderOf(nodeId))));
        return await cluster.StartAllAsync();
    }

    private async Task<string> BackupOfOneItemAsync(string name = "one")
    {
        await using var node = await ClusterNode.StartAsync(_temp[name], options: Small);
        await (await node.Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, name));
        await node.Database.BackupAsync(_temp[$"{name}.backup"]);
        return _temp[$"{name}.backup"];
    }
}
