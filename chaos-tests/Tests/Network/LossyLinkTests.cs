using System.Diagnostics;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Tests.Network;

/// <summary>Times are only ever bounded from below, which a slow machine cannot break.</summary>
public sealed class LossyLinkTests : IAsyncDisposable
{
    private readonly ProxiedEchoServers _nodes = new();

    private FaultyNetwork Network => _nodes.Network;

    public ValueTask DisposeAsync() => _nodes.DisposeAsync();

    [Fact]
    public async Task A_reset_reaches_both_ends_and_allows_a_new_connection()
    {
        using var caller = await _nodes.ConnectAsync();
        Network.Reset(Party.Clients, 0);

        await caller.IsResetAsync();
        await Wait.UntilAsync(() => _nodes.Server.Ended == 1);
        using var again = await _nodes.ConnectAsync();
    }

    [Fact]
    public async Task A_refusing_link_resets_new_connections_too_until_healed()
    {
        using var caller = await _nodes.ConnectAsync();
        Network.Refuse(Party.Clients, 0);

        await caller.IsResetAsync();
        await Caller.IsTurnedAwayAsync(_nodes.Address);
        Network.HealAll();
        using var again = await _nodes.ConnectAsync();
        Assert.Equal(2, _nodes.Server.Accepted);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_dropped_reply_never_arrives_though_its_request_did(bool nodeDies)
    {
        using var caller = await _nodes.ConnectAsync();
        using var idle = await _nodes.ConnectAsync();
        Network.DropReplies(Party.Clients, 0);
        await caller.SendAsync("one");
        await Wait.UntilAsync(() => _nodes.Replies.DroppedBytes == 3);
        await caller.SendAsync("two");
        await Wait.UntilAsync(() => _nodes.Replies.DroppedBytes == 6);
        caller.IsSilent();

        (nodeDies ? _nodes.Server.Dispose : (Action)(() => Network.HealAll()))();

        await caller.IsResetAsync();
        await (nodeDies ? idle.IsResetAsync() : idle.EchoAsync());
    }

    [Fact]
    public async Task Delay_and_jitter_hold_every_message_back_and_keep_the_order()
    {
        var delay = TimeSpan.FromMilliseconds(100);
        using var caller = await _nodes.ConnectAsync();
        Network.Delay(Party.Clients, 0, delay, jitter: delay);
        Network.Delay(0, Party.Clients, delay);

        foreach (var (i, letter) in "abcdefghij".Index())
        {
            await caller.SendAsync($"{letter}");
            await Wait.UntilAsync(() => _nodes.Requests.SentBytes == 5 + i);
        }

        var sinceLast = Stopwatch.StartNew();
        await caller.SendAsync("k");
        await caller.ExpectAsync("abcdefghijk");
        Assert.True(sinceLast.Elapsed >= 2 * delay, $"{sinceLast.Elapsed}");
    }

    [Fact]
    public async Task Jitter_alone_slows_an_exchange()
    {
        using var caller = await _nodes.ConnectAsync();
        Network.Delay(Party.Clients, 0, TimeSpan.Zero, jitter: TimeSpan.FromMilliseconds(50));

        var watch = Stopwatch.StartNew();
        for (var i = 0; i < 20; i++)
        {
            await caller.EchoAsync();
        }

        Assert.True(watch.ElapsedMilliseconds >= 200, $"{watch.Elapsed}");
    }

    [Fact]
    public async Task Messages_wait_out_a_delay_together_and_healing_releases_them()
    {
        using var caller = await _nodes.ConnectAsync();
        Network.Delay(Party.Clients, 0, TimeSpan.FromHours(1));
        await caller.SendAsync("a");
        await Wait.UntilAsync(() => _nodes.Requests.SentBytes == 5);
        await caller.SendAsync("b");
        await Wait.UntilAsync(() => _nodes.Requests.SentBytes == 6);
        caller.IsSilent();

        Network.HealAll();
        await caller.ExpectAsync("ab");
    }

    [Fact]
    public async Task Connections_share_a_links_bandwidth()
    {
        using var first = await _nodes.ConnectAsync();
        using var second = await _nodes.ConnectAsync();
        var text = string.Concat(Enumerable.Range(10_000, 10_000));
        Network.LimitBandwidth(Party.Clients, 0, bytesPerSecond: 200_000);

        var watch = Stopwatch.StartNew();
        await Task.WhenAll(first.EchoAsync(text), second.EchoAsync(text));
        Assert.True(watch.ElapsedMilliseconds >= 450, $"{watch.Elapsed}");
    }
}
