using System.Net.Sockets;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Tests.Network;

public sealed class HealthyProxyTests : IAsyncDisposable
{
    private readonly ProxiedEchoServers _nodes = new();

    public ValueTask DisposeAsync() => _nodes.DisposeAsync();

    [Fact]
    public async Task Many_streams_at_once_arrive_intact_and_close_in_order()
    {
        await Task.WhenAll(Enumerable.Range(0, 32).Select(async seed =>
        {
            var bytes = new byte[1 << 20];
            new Random(seed).NextBytes(bytes);
            using var caller = await Caller.DialAsync(_nodes.Address);
            var echo = caller.ReceiveAsync(bytes.Length + 1);
            await caller.SendAsync(bytes);
            caller.Socket.Shutdown(SocketShutdown.Send);
            Assert.True(Enumerable.SequenceEqual(bytes, await echo), $"Seed {seed}");
        }));

        await Wait.UntilAsync(() => _nodes.Network.Connections(Party.Clients, 0) == 0);
        Assert.Equal(32 << 20, _nodes.Replies.DeliveredBytes);
        Assert.Equal(0, _nodes.Network.UnidentifiedConnections);
    }

    [Fact]
    public async Task A_dead_node_resets_old_and_new_connections_until_it_returns()
    {
        using var before = await _nodes.ConnectAsync();
        _nodes.Server.Dispose();
        await before.IsResetAsync();

        // A child that another test is just starting holds the listening socket for a moment.
        await Wait.UntilAsync(() => !System.Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties()
            .GetActiveTcpListeners().Any(listener => listener.Port == _nodes.Server.Port));
        await Caller.IsTurnedAwayAsync(_nodes.Address);

        using var restarted = new EchoServer(_nodes.Server.Port);
        using var after = await _nodes.ConnectAsync();
    }

    [Fact]
    public async Task A_caller_that_vanishes_with_replies_on_the_way_leaves_nothing_open()
    {
        using var caller = await _nodes.ConnectAsync();
        _nodes.Network.LimitBandwidth(0, Party.Clients, 100_000);
        await caller.SendAsync(new byte[1 << 20]);
        caller.Dispose();

        await Wait.UntilAsync(() => _nodes.Network.Connections(Party.Clients, 0) == 0 && _nodes.Server.Ended == 1);
        Assert.InRange(_nodes.Replies.DeliveredBytes, 4, 1 << 20);
    }

    [Fact]
    public async Task Disposal_resets_connections_that_wait_on_a_cut()
    {
        using var caller = await _nodes.ConnectAsync();
        _nodes.Network.Partition([Party.Clients], [0]);
        await caller.SendAsync("held");

        await _nodes.Network.DisposeAsync();
        await caller.IsResetAsync();
    }
}
