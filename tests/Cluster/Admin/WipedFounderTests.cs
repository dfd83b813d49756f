using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Cluster.Tests;

/// <summary>The node that a cluster grew from loses its folder, and is started as before: listing only itself.</summary>
public sealed class WipedFounderTests : IAsyncLifetime
{
    private readonly TestCluster _cluster = new(1);
    private Guid _clusterId;

    private ClusterParams Founder => new() { NodeId = 0, Nodes = [_cluster.Nodes[0]] };

    public async ValueTask InitializeAsync()
    {
        await _cluster.StartAllAsync();
        await (await _cluster[0].Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, "kept"));
        await _cluster.JoinAsync();
        await _cluster.JoinAsync();
        await _cluster.WaitForVotesAsync("0:1 1:1 2:1");
        _clusterId = _cluster[0].Status.ClusterId;
        await _cluster.StopAsync(0);
        Directory.Delete(_cluster.FolderOf(0), recursive: true);
    }

    public ValueTask DisposeAsync() => _cluster.DisposeAsync();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task It_hears_its_peers_and_rebuilds_without_ever_having_another_cluster(bool mayFound)
    {
        // It listens for twice this long, however busy the machine is.
        var patient = new NetworkParams { ConnectInterval = TimeSpan.FromSeconds(2) };

        var node = await _cluster.StartAsync(Founder with { MayFound = mayFound, NwParams = patient });

        await AssertRebuiltAsync();
        Assert.DoesNotContain(_cluster.Log.Lines, line => line.Contains("gives way"));
        Assert.Equal(_clusterId, node.Status.ClusterId);
    }

    [Fact]
    public async Task It_founds_nothing_while_a_caller_is_still_in_its_handshake()
    {
        await Task.WhenAll(_cluster.StopAsync(1), _cluster.StopAsync(2));
        var network = new NetworkParams { ConnectInterval = TimeSpan.FromSeconds(1), ConnectTimeout = Wait.Limit };
        var starting = _cluster.StartAsync(Founder with { NwParams = network });
        using var slow = new TcpClient();
        await Wait.UntilAsync(async () =>
        {
            var connecting = slow.ConnectAsync(IPEndPoint.Parse(_cluster.Nodes[0].Address));
            await connecting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return connecting.IsCompletedSuccessfully;
        });

        await Assert.ThrowsAsync<TimeoutException>(() => starting.WaitAsync(network.ConnectInterval * 3));
        slow.Close();

        Assert.NotEqual(Guid.Empty, (await starting).Status.ClusterId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task If_its_peers_were_down_it_gives_way_as_long_as_it_has_committed_nothing(bool isRestarted)
    {
        await FoundAgainAsync(isRestarted, _ => Task.CompletedTask);

        await AssertRebuiltAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task If_it_has_committed_meanwhile_it_keeps_its_files_and_both_sides_say_so(bool isRestarted)
    {
        await FoundAgainAsync(isRestarted, database => database.CreateTableAsync<Item>("others"));

        await Wait.UntilAsync(() => _cluster.Running.All(node => node.Status is { Ready: true } status
            && Diagnosis.Of(status) is { Verdict: "DEGRADED" } diagnosis
            && diagnosis.Troubles.Any(text => text.Contains("There are two clusters") && text.Contains($"{_clusterId}"))));
        Assert.Equal("others", Assert.Single(await _cluster[0].Database.ListTablesAsync()).Name);
        Assert.Equal("items", Assert.Single(await _cluster[1].Database.ListTablesAsync()).Name);

        await _cluster.StopAsync(0);
        Directory.Delete(_cluster.FolderOf(0), recursive: true);
        await _cluster.StartAsync(Founder);
        await AssertRebuiltAsync();
    }

    [Fact]
    public async Task A_connected_client_waits_for_the_nodes_that_are_down_and_is_not_told_to_connect_again()
    {
        await using var database = await Database.ConnectAsync(
            _cluster.Addresses, new() { Timeout = TimeSpan.FromSeconds(6), ConnectTimeout = Wait.Limit });
        await Wait.UntilAsync(async () => (await database.GetStatusAsync()).Ready);
        var items = await database.OpenTableAsync<Item>("items");

        await FoundAgainAsync(isRestarted: false, async _ => Assert.Contains(
            "belongs to cluster", await Failure.OfAsync(ErrorCode.Timeout, () => items.GetAsync(1).AsTask())));

        await AssertRebuiltAsync();
        Assert.Equal("kept", (await items.GetAsync(1))?.Text);
    }

    private async Task FoundAgainAsync(bool isRestarted, Func<Database, Task> use)
    {
        await Task.WhenAll(_cluster.StopAsync(1), _cluster.StopAsync(2));
        await _cluster.StartAsync(Founder);
        await _cluster.WaitUntilReadyAsync();
        Assert.Empty(await _cluster[0].Database.ListTablesAsync());
        await use(_cluster[0].Database);
        await (isRestarted ? _cluster.StopAsync(0) : Task.CompletedTask);
        await _cluster.StartAsync(new ClusterParams { NodeId = 1, Self = _cluster.Nodes[1] });
        await _cluster.StartAsync(new ClusterParams { NodeId = 2, Self = _cluster.Nodes[2] });
        await (isRestarted ? _cluster.StartAsync(Founder) : Task.CompletedTask);
    }

    private async Task AssertRebuiltAsync()
    {
        await _cluster.WaitForVotesAsync("0:1 1:1 2:1");
        Assert.Equal("kept", (await (await _cluster[0].Database.OpenTableAsync<Item>("items")).GetAsync(1))?.Text);
        await Wait.UntilAsync(() => _cluster.Running.All(node => Diagnosis.Of(node.Status).Verdict == "Healthy"));
    }
}
