namespace ClusterDb.Transport.Tests;

public class KeepAliveTests
{
    private static readonly TransportOptions Quick = new() { KeepAliveTime = TimeSpan.FromMilliseconds(10), KeepAliveProbes = 3 };

    [Fact]
    public async Task A_caller_gives_up_on_a_silent_listener_after_its_probes()
    {
        var (connection, server) = await RawPeer.AnswerAsync(Quick);
        using (connection)
        using (server)
        {
            Assert.InRange((await server.ReadUntilClosedAsync()).Count(kind => kind == FrameKind.Ping), 3, 4);
            var error = await connection.SendAsync(TestServer.Echo, []).AssertFailsAsync(TransportFailure.Closed, false);
            Assert.Contains("did not answer 3 keep-alive probes", error.Message);
        }
    }

    [Fact]
    public async Task A_listener_gives_up_on_a_silent_caller_after_its_probes()
    {
        await using var server = new TestServer(Quick);
        using var raw = await server.ConnectRawAsync();
        await raw.GreetAsync();

        Assert.InRange((await raw.ReadUntilClosedAsync()).Count(kind => kind == FrameKind.Ping), 3, 4);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_quiet_connection_lives_on_even_while_the_listener_is_too_busy_to_read(bool busy)
    {
        const int Probes = 50;
        var options = Quick with { KeepAliveProbes = Probes, Traffic = new(), ReceiveBuffer = 1 };
        await using var server = new TestServer(options);
        using var connection = await server.ConnectAsync(new() { KeepAliveTime = TimeSpan.FromHours(1) });
        var call = connection.SendAsync(busy ? TestServer.Hold : TestServer.Echo, [1]);

        await Wait.UntilAsync(() => options.Traffic.BytesSent > 2 * Probes * Frame.HeaderBytes);

        server.Release();
        Assert.Equal([1], await call);
        await connection.AssertWorksAsync();
    }

    [Fact]
    public async Task A_caller_that_stops_reading_its_replies_is_dropped()
    {
        var log = new ListLogger();
        await using var server = new TestServer(Quick with { KeepAliveProbes = 50, Logger = log, SocketSendBuffer = 4096 });
        using var raw = await server.ConnectRawAsync();
        await raw.GreetAsync();

        await raw.SendAsync(
            [.. Enumerable.Repeat(RawPeer.Encode(FrameKind.Request, 1, TestServer.Megabyte, []), 100).SelectMany(b => b)]);

        await Wait.UntilAsync(() => log.Lines.Any(line => line.Contains("keep-alive")));
        Assert.True(server.Requests.Count < 20, "It should have stopped reading once its send buffer was full.");
    }
}
