using System.Net;
using System.Net.Sockets;
using ClusterDb.Cluster.Access;
using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

/// <summary>The admin token, where a node may listen, and what strangers can do to it.</summary>
public sealed class OperatorTests
{
    [Fact]
    public async Task Without_a_quorum_the_admin_token_works_and_users_keep_what_the_node_last_knew()
    {
        await using var cluster = new GuardedCluster();
        await cluster.InitializeAsync();
        var table = await cluster.NewTableAsync();
        var token = await cluster.Admin.CreateUserAsync("ann", [new(Right.Read, table.Name)]);
        await cluster.Nodes[0].Database.ListTablesAsync();
        await cluster.Nodes.StopAsync(0);
        await cluster.Admin.DropUserAsync("ann");
        await table.PutAsync(new(1, "after the drop"));
        await cluster.Nodes.StopAsync(1);
        await cluster.Nodes.StopAsync(2);
        await cluster.Nodes.StartAsync(0);

        Assert.False((await (await cluster.ConnectAsync(AdminToken, nodeId: 0)).GetStatusAsync()).HasQuorum);
        await FailsAsync(ErrorCode.Unauthenticated, () => cluster.ConnectAsync("a-guess", nodeId: 0));
        var stale = table.As(await cluster.ConnectAsync(token, nodeId: 0));
        Assert.Equal("first", (await stale.With(ReadOptions.Local).GetAsync(1))!.Text);

        await cluster.Nodes.StartAsync(1);
        await cluster.Nodes.WaitUntilReadyAsync();
        await FailsAsync(ErrorCode.Unauthenticated, () => stale.GetAsync(1).AsTask());
    }

    [Fact]
    public async Task The_token_file_is_read_again_and_a_bad_one_changes_nothing()
    {
        using var folder = new TempFolder();
        const string Next = "the-second-administrator's-token";
        await using var cluster = new TestCluster(1) { Configure = node => node with { AdminTokenFile = folder["token"] } };
        await FailsAsync(ErrorCode.InvalidSettings, () => cluster.StartAsync(0));
        await File.WriteAllTextAsync(folder["token"], "too-short");
        await FailsAsync(ErrorCode.InvalidSettings, () => cluster.StartAsync(0));
        await File.WriteAllTextAsync(folder["token"], $"{AdminToken}\n{Next}\n");
        await cluster.StartAllAsync();
        using var first = await Database.ConnectAsync($"{cluster.Addresses},token_file=\"{folder["token"]}\"");
        using var second = await Database.ConnectAsync(cluster.Addresses, new() { Token = Next });

        await File.WriteAllTextAsync(folder["token"], "");
        await Wait.UntilAsync(() => cluster.Log.Count("stay as they were") > 0);
        await first.ListTablesAsync();
        await File.WriteAllTextAsync(folder["token"], Next);
        await Wait.UntilAsync(() => cluster.Log.Count("have changed") > 0);

        await FailsAsync(ErrorCode.Unauthenticated, () => first.ListTablesAsync());
        await second.ListTablesAsync();
    }

    [Fact]
    public async Task Strangers_take_no_seat_and_a_browser_gets_nothing_from_the_port()
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["token"], AdminToken);
        await using var cluster = await new TestCluster(1)
        {
            Configure = node => node with { AdminTokenFile = folder["token"], NwParams = new() { ConnectTimeout = Wait.Limit } },
            Options = new() { MemoryBudgetBytes = 16 << 20, MaxConnections = 1 },
        }.StartAllAsync();
        var hello = new byte[Frame.HeaderBytes + 1];
        hello[^1] = (byte)ConnectionRole.Client;
        Frame.Seal(hello, FrameKind.Hello, Frame.ProtocolVersion, Frame.ProtocolVersion);
        using TcpClient stranger = new(), browser = new();
        await stranger.ConnectAsync(IPEndPoint.Parse(cluster.Addresses));
        await browser.ConnectAsync(IPEndPoint.Parse(cluster.Addresses));

        await stranger.GetStream().WriteAsync(hello);
        await stranger.GetStream().ReadExactlyAsync(new byte[Frame.HeaderBytes]);
        await browser.GetStream().WriteAsync((byte[])[.. "POST / HTTP/1.1\r\nContent-Length: 17\r\n\r\n"u8, .. hello]);

        Assert.Equal(0, await browser.GetStream().ReadAsync(new byte[1]));
        using var admin = await Database.ConnectAsync(cluster.Addresses, new() { Token = AdminToken });
        Assert.Empty(await admin.ListUsersAsync());
    }

    [Fact]
    public void A_flood_from_one_machine_pushes_out_only_its_own_connections()
    {
        var waiting = new UnauthenticatedConnections<string>(capacity: 3);
        waiting.Add("peer", IPEndPoint.Parse("[fd00:1::1]:1"));

        var evicted = Enumerable.Range(1, 5).Select(i => waiting.Add($"flood {i}", IPEndPoint.Parse($"[fd00:2::{i}]:1")))
            .ToList();

        Assert.Equal([null, null, "flood 1", "flood 2", "flood 3"], evicted);
        Assert.Contains("peer", waiting.Members);
    }

    [Fact]
    public async Task An_embedded_node_is_refused_before_it_binds_beyond_loopback()
    {
        // The port is taken, so even a node that tries is never open to the network.
        using var taken = new TcpListener(IPAddress.Loopback, Ports.Next());
        taken.Start();
        await using var cluster = new TestCluster(1);
        var node = new ClusterParams { Nodes = cluster.Nodes, Listen = $"0.0.0.0:{((IPEndPoint)taken.LocalEndpoint).Port}" };

        var refusal = await Assert.ThrowsAsync<ClusterDbException>(() => cluster.StartAsync(node));
        var attempt = await Assert.ThrowsAsync<ClusterDbException>(() => cluster.StartAsync(node with { Insecure = true }));

        Assert.Equal(ErrorCode.InvalidSettings, refusal.Code);
        Assert.Contains("--insecure", refusal.Message);
        Assert.Contains("already in use", attempt.Message);
        Assert.Equal(1, cluster.Log.Count("listens without TLS and authentication"));
    }

    [Theory]
    [InlineData("127.0.0.2:1 [::1]:1", false, false, null)]
    [InlineData("127.0.0.1:1 192.0.2.1:1", false, false, "without TLS and authentication.")]
    [InlineData("[::]:1", true, false, "without authentication.")]
    [InlineData("0.0.0.0:1", false, true, "without TLS.")]
    [InlineData("0.0.0.0:1", true, true, null)]
    public void What_a_name_resolves_to_decides_and_not_the_name(string endPoints, bool tls, bool users, string? words)
    {
        var exposure = new Exposure(tls, users, IsInsecure: false, Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance);

        var error = Record.Exception(() =>
            exposure.Check(NetworkAddress.Parse("localhost:1"), [.. endPoints.Split(' ').Select(IPEndPoint.Parse)]));

        Assert.Equal(words is null, error is null);
        Assert.Contains(words ?? "", error?.Message ?? "");
    }

    [Fact]
    public async Task A_token_goes_beyond_loopback_in_the_clear_only_on_request()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();

        // Not a loopback address, yet it leads to this test's own node.
        var address = cluster.Addresses.Replace("127.0.0.1", "0.0.0.0");
        var options = new DatabaseOptions { Token = AdminToken };

        await FailsAsync(ErrorCode.InvalidSettings, () => Database.ConnectAsync(address, options));
        var discovered = await Assert.ThrowsAsync<TransportException>(() =>
            new Greeter(options, new()).ConnectAsync(NetworkAddress.Parse(address), default));
        Assert.Contains("was not sent", discovered.Message);
        using var told = await Database.ConnectAsync($"{address},insecure=true", options);
        Assert.Null(await told.GetCurrentUserAsync());
    }
}
