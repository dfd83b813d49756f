namespace ClusterDb.Api.Tests;

public class ConnectTests
{
    [Fact]
    public async Task Connecting_passes_over_an_address_where_nobody_listens()
    {
        await using var cluster = await LocalCluster.StartAsync(1);

        await using var db = await Database.ConnectAsync($"{Ports.NextAddress()}, {cluster.Addresses[0]}");

        Assert.Empty(await db.ListTablesAsync());
    }

    [Fact]
    public async Task Connecting_to_nobody_names_the_address()
    {
        var address = Ports.NextAddress();

        var error = await Expect.ErrorAsync(
            ErrorCode.Unavailable,
            () => Database.ConnectAsync(address, new() { ConnectTimeout = TimeSpan.FromMilliseconds(500) }));

        Assert.Contains(address, error.Message);
    }

    [Fact]
    public async Task Nonsense_is_refused_before_any_connection()
    {
        await Assert.ThrowsAsync<FormatException>(() => Database.ConnectAsync(""));
        await Assert.ThrowsAsync<FormatException>(() => Database.ConnectAsync("db0"));
        Assert.Throws<ArgumentOutOfRangeException>("Timeout", () => new DatabaseOptions { Timeout = TimeSpan.Zero });
        Assert.Throws<ArgumentOutOfRangeException>(() => new ScanOptions { Limit = -1 });
    }

    [Fact]
    public async Task A_node_that_waits_for_the_others_gives_its_status_and_serves_once_they_come()
    {
        await using var cluster = LocalCluster.Plan(3);
        await cluster.StartNodeAsync(0);
        await using var db = await Database.ConnectAsync(cluster.Addresses[0]);

        Assert.False((await db.GetStatusAsync()).HasQuorum);
        await Expect.ErrorAsync(ErrorCode.NoQuorum, () => db.ListTablesAsync());

        await cluster.StartStoppedAsync();
        Assert.Empty(await db.ListTablesAsync());
    }

    [Fact]
    public async Task A_node_of_another_cluster_at_a_known_address_is_refused()
    {
        await using LocalCluster ours = await LocalCluster.StartAsync(1), theirs = await LocalCluster.StartAsync(1);
        var foreign = await theirs[0].Database.CreateTableAsync<Account>("accounts");
        using var proxy = new Proxy(ours.Addresses[0]);
        await using var db = await Database.ConnectAsync(proxy.Address, new() { DiscoverNodes = false });
        var table = await db.CreateTableAsync<Account>("accounts");

        proxy.Target = theirs.Addresses[0];
        await ours.StopAsync(0);

        await Expect.ErrorAsync(ErrorCode.WrongCluster, async () => await table.GetAsync(1));
        await Expect.ErrorAsync(ErrorCode.WrongCluster, async () => await table.PutAsync(new(1, 1)));
        Assert.Null(await foreign.GetAsync(1));
    }
}
