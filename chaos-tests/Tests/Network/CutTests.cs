using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Tests.Network;

public sealed class CutTests : IAsyncDisposable
{
    private readonly ProxiedEchoServers _nodes = new();

    private FaultyNetwork Network => _nodes.Network;

    public ValueTask DisposeAsync() => _nodes.DisposeAsync();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_partition_holds_bytes_silently_until_healing_delivers_or_resets(bool reset)
    {
        using var caller = await _nodes.ConnectAsync();
        using var bystander = await Caller.DialAsync(_nodes.BystanderAddress);
        Network.Partition([Party.Clients], [0]);
        await caller.SendAsync("held");
        await Wait.UntilAsync(() => _nodes.Requests.SentBytes == 8);
        await _nodes.BystanderWorksAsync();
        Assert.Equal(4, _nodes.Server.ReceivedBytes);
        caller.IsSilent();

        Network.HealAll(reset ? Healing.Reset : Healing.Resume);

        await (reset ? caller.IsResetAsync() : caller.ExpectAsync("held"));
        Assert.Equal(reset ? 4 : 8, _nodes.Server.ReceivedBytes);
        await bystander.EchoAsync();
    }

    [Fact]
    public async Task A_one_way_cut_lets_requests_through_and_holds_the_answers()
    {
        using var caller = await _nodes.ConnectAsync();
        Network.Cut(0, Party.Clients);
        await caller.SendAsync("late");
        await Wait.UntilAsync(() => _nodes.Replies.SentBytes == 8);
        await _nodes.BystanderWorksAsync();
        caller.IsSilent();

        Network.Heal(0, Party.Clients);
        await caller.ExpectAsync("late");
    }

    [Fact]
    public async Task A_node_does_not_hear_of_a_connection_dialed_into_a_cut()
    {
        Network.Cut(Party.Clients, 0);
        using var caller = await Caller.DialAsync(_nodes.Address);
        await caller.SendAsync("early");
        await Wait.UntilAsync(() => Network.Connections(Party.Clients, 0) == 1);
        await _nodes.BystanderWorksAsync();
        Assert.Equal(0, _nodes.Server.Accepted);

        Network.HealAll();
        await caller.ExpectAsync("early");
    }

    [Fact]
    public async Task A_cut_hides_the_death_of_a_node()
    {
        using var before = await _nodes.ConnectAsync();
        Network.Cut(0, Party.Clients);
        _nodes.Server.Dispose();
        using var after = await Caller.DialAsync(_nodes.Address);
        await Wait.UntilAsync(() => Network.Connections(Party.Clients, 0) == 2);
        await _nodes.BystanderWorksAsync();
        before.IsSilent();
        after.IsSilent();

        Network.HealAll();
        await before.IsResetAsync();
        await after.IsResetAsync();
    }

    [Fact]
    public async Task A_cut_hides_a_close_and_delivers_the_last_words_at_healing()
    {
        using var caller = await _nodes.ConnectAsync();
        Network.Partition([Party.Clients], [0]);
        await caller.SendAsync("bye");
        caller.Dispose();
        await _nodes.BystanderWorksAsync();
        Assert.Equal(0, _nodes.Server.Ended);

        Network.HealAll();
        await Wait.UntilAsync(() => _nodes.Server.Ended == 1);
        Assert.Equal(7, _nodes.Server.ReceivedBytes);
    }

    [Fact]
    public async Task A_cut_pushes_back_on_a_sender_instead_of_buffering_without_limit()
    {
        var bytes = new byte[48 << 20];
        new Random(5).NextBytes(bytes);
        using var caller = await _nodes.ConnectAsync();
        Network.Cut(Party.Clients, 0);
        var sending = caller.SendAsync(bytes);
        await Wait.UntilAsync(() => _nodes.Requests.SentBytes > 1 << 20);
        await _nodes.BystanderWorksAsync();
        Assert.InRange(_nodes.Requests.SentBytes, 0, 5 << 20);

        Network.HealAll();
        Assert.True(Enumerable.SequenceEqual(bytes, await caller.ReceiveAsync(bytes.Length)), "Seed 5");
        await sending;
    }
}
