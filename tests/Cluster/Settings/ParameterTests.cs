using System.Net;
using System.Net.Sockets;
using ClusterDb.Replication;

namespace ClusterDb.Cluster.Tests;

/// <summary>
/// What each layer does with its settings is tested with that layer. These show that the users' values get there.
/// </summary>
public sealed class ParameterTests
{
    private static readonly TimeSpan Never = TimeSpan.FromHours(1);

    [Fact]
    public async Task Every_value_reaches_the_running_replica_and_its_transport()
    {
        await using var cluster = new TestCluster(3) { Options = new() { MaxConnections = 200, MemoryBudgetBytes = 16 << 20 } };
        await cluster.StartEachAsync(node => node with
        {
            Window = new() { BSize = 1001, Length = 1002, Timeout = Ms(3) },
            ConnPoolFactor = 7,
            SyncMsgObjects = 1004,
            SyncMsgSize = 1005,
            ClusterSendBuf = 1006,
            ClusterRecvBuf = 1007,
            ModeMask = ClusterModes.DebugOutput,
            ElectionTimeout = Ms(1008),
            NwParams = new()
            {
                ConnectTimeout = Ms(1009),
                ConnectInterval = Ms(1010),
                SocketSendBuf = 10_011,
                SocketRecvBuf = 10_012,
                SocketDomain = AddressFamily.InterNetwork,
                KeepAliveTime = Ms(1013),
                KeepAliveProbes = 14,
            },
        });

        var raft = cluster[0].Supervisor.Serving.Replica.Raft!.Node.Options;
        var sockets = raft.Transport;
        Assert.Equal(
            (new WindowLimits(1001, 1002, Ms(3)), 14, 1004, 1005),
            (raft.Window, raft.ForwardPoolSize, raft.MessageEntries, raft.MessageBytes));
        Assert.Equal((3, true, false, Ms(1008)), (raft.Rank, raft.Trace, raft.EarlySend, raft.ElectionTimeout));
        Assert.Equal(
            (1006, 1007, 10_011, 10_012),
            (sockets.SendBuffer, sockets.ReceiveBuffer, sockets.SocketSendBuffer, sockets.SocketReceiveBuffer));
        Assert.Equal(
            (Ms(1009), Ms(1010), AddressFamily.InterNetwork),
            (sockets.ConnectTimeout, sockets.ConnectInterval, sockets.AddressFamily));
        Assert.Equal((Ms(1013), 14, 200), (sockets.KeepAliveTime, sockets.KeepAliveProbes, sockets.MaxConnections));
    }

    [Fact]
    public async Task The_smallest_buffers_and_messages_still_carry_a_large_commit_to_a_new_node()
    {
        await using var cluster = new TestCluster(1)
        {
            Configure = node =>
                node with { SyncMsgObjects = 1, SyncMsgSize = 1, ClusterSendBuf = 1, ClusterRecvBuf = 1, ConnPoolFactor = 1 },
        };
        await cluster.StartAllAsync();
        await (await cluster[0].Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, new string('x', 1 << 20)));

        await cluster.JoinAsync();

        await cluster.WaitForVotesAsync("0:1 1:1");
        Assert.True((await cluster[1].Database.VerifyAsync()).AllAgree);
    }

    [Fact]
    public async Task Keep_alive_decides_whether_a_silent_peer_is_disconnected()
    {
        NoticeLog[] logs = [new(), new()];
        using var first = new Proxy(Ports.NextAddress());
        using var second = new Proxy(Ports.NextAddress());
        await using var cluster = new TestCluster();
        cluster.Nodes.AddRange(new(first.Address), new(second.Address));
        await cluster.StartEachAsync(node => node with
        {
            Listen = (node.NodeId == 0 ? first : second).Target,
            NotifyCallback = logs[node.NodeId].Add,
            NwParams = new() { KeepAliveTime = Ms(400), KeepAliveProbes = node.NodeId == 0 ? 5 : 10_000 },
        });

        // Only the answers to each node's own calls are lost, so each decides for itself.
        first.LosesReplies = second.LosesReplies = true;

        await logs[0].ExpectAsync(1, "+1 -1");
        await logs[1].ExpectQuorumAsync("lost");
        Assert.Equal("+0", logs[1].Of(0));
    }

    [Fact]
    public async Task The_connect_timeout_ends_a_connection_that_never_greets()
    {
        await using var cluster = new TestCluster(1, 1);
        await cluster.StartEachAsync(
            node => node with { NwParams = new() { ConnectTimeout = node.NodeId == 0 ? Never : Ms(2000) } });
        using var kept = new TcpClient();
        using var ended = new TcpClient();
        await kept.ConnectAsync(IPEndPoint.Parse(cluster.Nodes[0].Address));
        await ended.ConnectAsync(IPEndPoint.Parse(cluster.Nodes[1].Address));

        await Wait.UntilAsync(() => ended.Client.Poll(0, SelectMode.SelectRead));

        Assert.False(kept.Client.Poll(0, SelectMode.SelectRead));
    }

    private static TimeSpan Ms(int count) => TimeSpan.FromMilliseconds(count);
}
