using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Cluster.Tests;

public sealed class AddressTests
{
    [Theory]
    [InlineData("[::1]:{0}", AddressFamily.InterNetworkV6)]
    [InlineData("unix:{1}/{0}", AddressFamily.Unix)]
    [InlineData("localhost:{0}", AddressFamily.InterNetwork)]
    public async Task Peers_and_clients_meet_at_any_kind_of_address(string pattern, AddressFamily domain)
    {
        Assert.SkipWhen(domain == AddressFamily.InterNetworkV6 && !HasIPv6Loopback(), "This machine has no IPv6 loopback.");
        using var sockets = new TempFolder();
        await using var cluster = new TestCluster();
        cluster.Nodes.AddRange(Enumerable.Range(Ports.Next(2), 2)
            .Select(port => new ClusterNodeParams(string.Format(null, pattern, port, sockets.Path))));
        await cluster.StartEachAsync(node => node with { NwParams = new() { SocketDomain = domain } });

        await using var db = await Database.ConnectAsync(cluster.Nodes[1].Address);
        await db.CreateTableAsync<Item>("items");

        var result = await db.VerifyAsync();
        Assert.True(result.AllAgree);
        Assert.Equal(cluster.Nodes.Select(node => node.Address), result.Replicas.Select(replica => replica.Address));
    }

    [Fact]
    public async Task The_socket_domain_rules_out_other_addresses()
    {
        await using var cluster = new TestCluster(1)
        {
            Configure = node => node with { NwParams = new() { SocketDomain = AddressFamily.InterNetworkV6 } },
        };

        Assert.Contains(cluster.Addresses, await Failure.OfAsync(ErrorCode.CannotStart, () => cluster.StartAsync(0)));
    }

    private static bool HasIPv6Loopback()
    {
        try
        {
            using var socket = new Socket(AddressFamily.InterNetworkV6, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(IPAddress.IPv6Loopback, 0));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
