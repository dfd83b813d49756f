using System.Text;

namespace ClusterDb.Cluster.Tests;

/// <summary>The values of a dropped column neither leave the node nor stay on its disk.</summary>
public sealed class DroppedColumnTests : IDisposable
{
    private const string Secret = "7q-the-secret-4z";
    private static readonly TableSchema Schema =
        new("id:int32,name:string,ssn:string?,visits:int32".Split(',').Select(Column.Parse), "id");

    private readonly TempFolder _temp = new();

    public void Dispose() => _temp.Dispose();

    [Fact]
    public async Task No_read_and_no_backup_carries_them_from_the_drop_on()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        var people = await FillAsync(cluster[0].Database);
        await cluster[0].Database.CreateIndexAsync("people", "by_name", ["name"]);
        Assert.Contains(Secret, await Failure.OfAsync(
            ErrorCode.DuplicateKey, () => cluster[0].Database.CreateIndexAsync("people", "by_ssn", ["ssn"], unique: true)));
        await cluster[0].Database.DropColumnAsync("people", "ssn");
        var full = await cluster[0].Database.BackupAsync(_temp["full"]);
        await people.IncrementAsync(1, "visits", 1);
        await people.DeleteAsync(2);
        await cluster[0].Database.BackupAsync(_temp["more"], new() { Since = _temp["full"] });

        using var heard = new MemoryStream();
        using var proxy = new Proxy(cluster.Addresses) { Replies = Stream.Synchronized(heard) };
        await using var database = await Database.ConnectAsync(proxy.Address, new() { DiscoverNodes = false });
        people = await database.OpenTableAsync("people");
        for (var round = 0; round < 50; round++)
        {
            // Often enough to be served from cached pages too.
            Assert.NotNull(await people.GetAsync(3));
            Assert.Equal(299, await people.ScanAsync().CountAsync());
        }

        Assert.Equal(299, await people.ScanAsync(new() { Index = "by_name", Descending = true }).CountAsync());
        Assert.Equal(299, (await people.Where("visits >= 0").ToListAsync()).Count);
        Assert.Equal(2, await people.GetHistoryAsync(1).CountAsync());
        Assert.Equal(2, await people.WatchAsync(full.Version).Take(2).CountAsync());
        Assert.True(await database.ReadAsync(async tx => await (await tx.OpenCursorAsync(people)).NextRandomAsync()));

        Assert.Contains("person 3", Encoding.Latin1.GetString(heard.ToArray()));
        Assert.DoesNotContain(Secret, Encoding.Latin1.GetString(heard.ToArray()));
        await ClusterNode.RestoreAsync(_temp["more"], _temp["restored"]);
        Assert.Equal((true, false), (TableFiles.Hold(_temp["restored"], "person 3"), TableFiles.Hold(_temp["restored"], Secret)));
    }

    [Fact]
    public async Task Every_replica_purges_them_once_history_has_passed_and_so_does_a_store_restored_from_before()
    {
        await using var cluster = new TestCluster(1, 1, 1);
        cluster.Options = cluster.Options with { History = TimeSpan.FromMilliseconds(200) };
        await cluster.StartAllAsync();
        var database = cluster[0].Database;
        var people = await FillAsync(database);
        var (_, version) = (await people.GetVersionedAsync(1))!.Value;
        await database.BackupAsync(_temp["full"], new() { Hold = TimeSpan.FromHours(1) });
        await database.DropColumnAsync("people", "ssn");
        await database.BackupAsync(_temp["dropped"], new() { Since = _temp["full"], Hold = TimeSpan.FromHours(1) });

        await Wait.UntilAsync(() => cluster.Running.All(IsPurged));

        Assert.True((await database.VerifyAsync()).AllAgree);
        Assert.Equal(version, (await people.GetVersionedAsync(1))!.Value.Version);
        await database.BackupAsync(_temp["purged"], new() { Since = _temp["dropped"] });
        await ClusterNode.RestoreAsync(_temp["purged"], _temp["restored"]);
        Assert.True(TableFiles.Hold(_temp["restored"], Secret));
        await using var restored = await ClusterNode.StartAsync(_temp["restored"], options: cluster.Options);
        await Wait.UntilAsync(() => IsPurged(restored));

        static bool IsPurged(ClusterNode node)
        {
            var (store, folder) = (node.Supervisor.Serving.Store, node.Supervisor.Folder.StatePath);
            return store.Flush() > 0 && TableFiles.Hold(folder, "person ") && !TableFiles.Hold(folder, Secret);
        }
    }

    private static async Task<Table<Row>> FillAsync(Database database)
    {
        var people = await database.CreateTableAsync("people", Schema);
        await people.PutManyAsync(Enumerable.Range(1, 300).Select(
            id => new Row { ["id"] = id, ["name"] = $"person {id}", ["ssn"] = Secret, ["visits"] = 0 }));
        return people;
    }
}
