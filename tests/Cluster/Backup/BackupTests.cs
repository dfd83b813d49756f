using ClusterDb.Cluster.Tests.Access;

namespace ClusterDb.Cluster.Tests;

/// <summary>Taking backups: chains, holds, and what may go wrong meanwhile.</summary>
public sealed class BackupTests : IDisposable
{
    private static readonly NodeOptions ShortHistory =
        new() { MemoryBudgetBytes = 16 << 20, LogBytes = 1 << 20, History = TimeSpan.FromMilliseconds(300) };

    private readonly TempFolder _temp = new();

    [Fact]
    public async Task A_hold_lets_a_chain_outlast_the_history_and_any_point_of_the_chain_can_be_restored()
    {
        await using var cluster = await new TestCluster(1) { Options = ShortHistory }.StartAllAsync();
        var (database, store) = (cluster[0].Database, cluster[0].Supervisor.Serving.Store);
        var items = await database.CreateTableAsync<Item>("items");
        var hold = new BackupOptions { Hold = TimeSpan.FromHours(1) };
        var full = await database.BackupAsync(_temp["full"], hold);
        var first = await items.PutAsync(new Item(1, "first"));
        await Wait.UntilAsync(() => store.Horizon == full.Version);
        var one = await database.BackupAsync(_temp["one"], hold with { Since = _temp["full"] });
        await items.PutAsync(new Item(1, "second"));
        var beforeTheMishap = DateTimeOffset.UtcNow;
        await database.TruncateTableAsync("items");
        await Wait.UntilAsync(() => store.Horizon == one.Version);
        var two = await database.BackupAsync(_temp["two"], hold with { Since = _temp["one"] });

        Assert.Equal([null, full.Version, one.Version], new[] { full, one, two }.Select(backup => backup.SinceVersion));
        Assert.Equal(two.Version, Assert.Single(store.Pins.OfKind(CommandKind.Hold)).Version);
        Assert.Equal("first", await RestoredTextAsync(new() { Version = first }));
        Assert.Equal("second", await RestoredTextAsync(new() { Time = beforeTheMishap }));
        Assert.Null(await RestoredTextAsync(new()));
        await Failure.OfAsync(ErrorCode.NotInBackup, () => RestoredTextAsync(new() { Version = full.Version - 1 }));
        await Failure.OfAsync(ErrorCode.NotInBackup, () => RestoredTextAsync(new() { Version = two.Version + 1 }));
        await Failure.OfAsync(ErrorCode.NotInBackup, () => RestoredTextAsync(new() { Time = DateTimeOffset.UtcNow }));

        File.Delete(_temp["one"]);
        await Failure.OfAsync(ErrorCode.BackupChainBroken, () => RestoredTextAsync(new()));

        await database.ReleaseBackupHoldsAsync();
        var newest = await items.PutAsync(new Item(1, "third"));
        await Wait.UntilAsync(() => store.Horizon == newest);
        var refusal = await Failure.OfAsync(
            ErrorCode.BackupChainBroken, () => database.BackupAsync(_temp["three"], new() { Since = _temp["two"] }));
        Assert.Contains("Take a full backup", refusal);
        Assert.Empty(Directory.GetFiles(_temp[""], "three*"));

        await using var stranger = await ClusterNode.StartAsync(_temp["stranger"], options: ShortHistory);
        await Failure.OfAsync(
            ErrorCode.BackupChainBroken, () => stranger.Database.BackupAsync(_temp["three"], new() { Since = _temp["two"] }));
    }

    [Fact]
    public async Task A_damaged_replica_is_never_copied()
    {
        await using var cluster = await FilledAsync(new TestCluster(1));
        cluster[0].DamageATableFile();

        await Assert.ThrowsAsync<ClusterDbException>(() => cluster[0].Database.BackupAsync(_temp["backup"]));

        await Failure.OfAsync(ErrorCode.Damaged, () => cluster[0].Completion.WaitAsync(Wait.Limit));
        Assert.Empty(Directory.GetFiles(_temp[""]));
    }

    [Fact]
    public async Task A_backup_goes_on_when_its_node_stops_and_outlasts_the_history()
    {
        await using var cluster = await FilledAsync(new TestCluster(1, 1, 1) { Options = ShortHistory });
        var leader = await cluster.LeaderAsync();
        var (survivor, pages) = (cluster[(leader + 1) % 3], 0);
        var digest = (await survivor.Database.VerifyAsync()).Replicas[0].Digest;
        using var database = await Database.ConnectAsync(cluster.Nodes[leader].Address);

        var trouble = new Meanwhile(() => (++pages == 2 ? TroubleAsync() : Task.CompletedTask).Wait());
        await database.BackupAsync(_temp["backup"], new() { Progress = trouble });

        await ClusterNode.RestoreAsync(_temp["backup"], _temp["data"]);
        await using var restored = await ClusterNode.StartAsync(_temp["data"], options: ShortHistory);
        Assert.Equal(digest, (await restored.Database.VerifyAsync()).Replicas[0].Digest);
        Assert.True(pages > 4);

        async Task TroubleAsync()
        {
            var (store, version) = (survivor.Supervisor.Serving.Store, survivor.Status.Version);
            await survivor.Database.DropTableAsync("items");
            await cluster.StopAsync(leader);
            await Wait.UntilAsync(() => store.Horizon == version);
        }
    }

    [Fact]
    public async Task A_backup_replaces_no_file_and_leaves_nothing_when_it_is_cancelled()
    {
        await using var node = await ClusterNode.StartAsync(_temp["data"], options: ShortHistory);
        await File.WriteAllTextAsync(_temp["taken"], "mine");
        await Failure.OfAsync(ErrorCode.TargetExists, () => node.Database.BackupAsync(_temp["taken"]));
        await Failure.OfAsync(
            ErrorCode.BackupUnreadable, () => node.Database.BackupAsync(_temp["backup"], new() { Since = _temp["taken"] }));

        using var cancel = new CancellationTokenSource();
        var options = new BackupOptions { Hold = TimeSpan.FromHours(1), Progress = new Meanwhile(cancel.Cancel) };
        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => node.Database.BackupAsync(_temp["backup"], options, cancel.Token));

        Assert.Equal("mine", await File.ReadAllTextAsync(Assert.Single(Directory.GetFiles(_temp[""]))));
        Assert.Equal(long.MaxValue, node.Supervisor.Serving.Store.PinnedVersion);
    }

    [Fact]
    public async Task Only_an_administrator_backs_up_and_users_survive_the_restore()
    {
        await File.WriteAllTextAsync(_temp["token"], GuardedCluster.AdminToken);
        await using var old = new TestCluster(1) { Configure = node => node with { AdminTokenFile = _temp["token"] } };
        await using var fresh = new TestCluster(1) { Configure = old.Configure };
        await old.StartAllAsync();
        using var admin = await Database.ConnectAsync(old.Addresses, new() { Token = GuardedCluster.AdminToken });
        await admin.BackupAsync(_temp["full"]);
        var asWriter = new DatabaseOptions { Token = await admin.CreateUserAsync("writer", [new Grant(Right.Write)]) };
        using var writer = await Database.ConnectAsync(old.Addresses, asWriter);

        await GuardedCluster.DeniedAsync(() => writer.BackupAsync(_temp["denied"]));
        await GuardedCluster.DeniedAsync(() => writer.ReleaseBackupHoldsAsync());
        await admin.BackupAsync(_temp["next"], new() { Since = _temp["full"] });
        await ClusterNode.RestoreAsync(_temp["next"], fresh.FolderOf(0));

        using var restored = await Database.ConnectAsync((await fresh.StartAllAsync()).Addresses, asWriter);
        Assert.Empty(await restored.ListTablesAsync());
        await GuardedCluster.DeniedAsync(() => restored.BackupAsync(_temp["denied"]));
    }

    public void Dispose() => _temp.Dispose();

    private static async Task<TestCluster> FilledAsync(TestCluster cluster)
    {
        var items = await (await cluster.StartAllAsync())[0].Database.CreateTableAsync<Item>("items");
        for (var first = 0; first < 4000; first += 400)
        {
            await items.PutManyAsync(Enumerable.Range(first, 400).Select(id => new Item(id, $"{Guid.NewGuid(),500}")));
        }

        return cluster;
    }

    private async Task<string?> RestoredTextAsync(RestoreOptions options)
    {
        var folder = _temp[$"{Guid.NewGuid()}"];
        await ClusterNode.RestoreAsync(_temp["two"], folder, options);
        await using var node = await ClusterNode.StartAsync(folder, options: ShortHistory);
        return (await (await node.Database.OpenTableAsync<Item>("items")).GetAsync(1))?.Text;
    }
}
