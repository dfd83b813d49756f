using System.Net.Sockets;

namespace ClusterDb.Cluster.Tests;

public sealed class RefusalTests
{
    private static readonly ClusterParams Two = new() { Nodes = [new("127.0.0.1:1"), new("127.0.0.1:2")] };

    private static readonly Dictionary<string, ClusterParams> Nonsense = new()
    {
        ["address 127.0.0.1:1 twice, for nodes 0 and 2"] = Two with { Nodes = [.. Two.Nodes, Two.Nodes[0]] },
        ["'nodeId' must be between 0 and 1, not 2"] = Two with { NodeId = 2 },
        ["'nodeId' must be between 0 and 1, not -1"] = Two with { NodeId = -1 },
        ["'nodeId' must be between 0 and 1023"] = new() { NodeId = 1024, Self = Two.Nodes[0], Join = "127.0.0.1:2" },
        ["'nodes[0].qrank'"] = Two with { Nodes = [new("127.0.0.1:1", QRank: 0)] },
        ["'nodes[0].addr'"] = Two with { Nodes = [new("127.0.0.1")] },
        ["but not both"] = Two with { Join = "127.0.0.1:3" },
        ["'join' needs"] = new() { Join = "127.0.0.1:3" },
        ["'join' must name another node"] = new() { Self = Two.Nodes[0], Join = "127.0.0.1:1" },
        ["A new node needs 'nodes'"] = new() { Self = Two.Nodes[0] },
        ["Give either 'nodes'"] = new(),
        ["'conn_pool_factor'"] = Two with { ConnPoolFactor = 101 },
        ["'sync_msg_objects'"] = Two with { SyncMsgObjects = 0 },
        ["'mode_mask'"] = Two with { ModeMask = (ClusterModes)4 },
        ["'window.timeout'"] = Two with { Window = new() { Timeout = TimeSpan.FromSeconds(-1) } },
        ["'keepAliveProbes'"] = Two with { NwParams = new() { KeepAliveProbes = 0 } },
        ["'socketDomain'"] = Two with { NwParams = new() { SocketDomain = AddressFamily.AppleTalk } },
    };

    public static TheoryData<string> Messages => [.. Nonsense.Keys];

    [Theory]
    [MemberData(nameof(Messages))]
    public async Task Nonsense_is_refused_by_name_before_the_folder_is_made(string message)
    {
        using var folder = new TempFolder();

        var refusal =
            await Failure.OfAsync(ErrorCode.InvalidSettings, () => ClusterNode.StartAsync(folder["data"], Nonsense[message]));

        Assert.Contains(message, refusal);
        Assert.False(Directory.Exists(folder["data"]));
    }

    [Fact]
    public async Task A_founder_that_disagrees_is_refused_with_both_lists_and_may_try_again()
    {
        await using var cluster = new TestCluster(1, 1);
        await cluster.StartAsync(0);
        var (first, second) = (cluster.Nodes[0], cluster.Nodes[1]);

        var refusal = await Failure.OfAsync(
            ErrorCode.CannotStart,
            () => cluster.StartAsync(new ClusterParams { NodeId = 1, Nodes = [first, second with { QRank = 2 }] }));

        Assert.Contains($"node 1 has {first.Address},{second.Address}=2, and node 0 has {cluster.Addresses}", refusal);
        await cluster.StartAsync(1);
        await cluster.WaitForVotesAsync("0:1 1:1");
    }
}
