namespace ClusterDb.Benchmarks.Contenders;

internal sealed class ClusterDbContender(Servers servers, string addresses, Database database, IBenchStore store) : IContender
{
    public Servers Servers => servers;

    public IBenchStore Store => store;

    public string Addresses => addresses;

    public Database Database => database;

    /// <summary>The log of the node that has most.</summary>
    public long LogBytes => Directory.GetDirectories(Path.GetDirectoryName(servers.FolderOf(0))!)
        .Max(node => new DirectoryInfo(Path.Combine(node, "log")).GetFiles("*.log").Sum(file => file.Exists ? file.Length : 0));

    /// <summary>The first node's files, without its log.</summary>
    public long StoreBytes => new DirectoryInfo(Path.Combine(servers.FolderOf(0), "store"))
        .GetFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0);

    public static async Task<ClusterDbContender> StartAsync(int size = 3, params string[] options)
    {
        var servers = new Servers();
        var addresses = string.Join(',', Enumerable.Range(0, size).Select(_ => Ports.NextAddress()));
        for (var node = 0; node < size; node++)
        {
            servers.Start(
                Repository.Output("ClusterDb.Node", "clusterdb"),
                [
                    "serve", "--data", servers.FolderOf(node), "--node-id", $"{node}", "--nodes", addresses,
                    "--http", Ports.NextAddress(), .. options,
                ]);
        }

        foreach (var address in addresses.Split(','))
        {
            await using var node = await Database.ConnectAsync(
                address, new DatabaseOptions { DiscoverNodes = false, ConnectTimeout = Wait.Limit });
            await Wait.UntilAsync(async () => (await node.GetStatusAsync()).Ready);
        }

        var database = await Database.ConnectAsync(addresses);
        return new ClusterDbContender(servers, addresses, database, await DatabaseBenchStore.CreateAsync(database, "bench"));
    }

    public async Task<int> LeaderAsync() => (await database.GetStatusAsync()).LeaderId!.Value;

    /// <summary>One ordinary call, on the connection to the leader that is about to die. The SDK does the rest.</summary>
    public async Task<Func<Task>> PrepareFailoverAsync(int leader)
    {
        var marks = await database.CreateTableAsync<BenchRow>("failover");
        return async () => await marks.PutAsync(new BenchRow(1, []));
    }

    public void Dispose()
    {
        database.Dispose();
        servers.Dispose();
    }
}
