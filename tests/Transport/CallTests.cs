using System.Buffers;

namespace ClusterDb.Transport.Tests;

public class CallTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(32 << 10)]
    [InlineData(9_000_001)]
    public async Task A_body_of_any_size_comes_back_intact(int size)
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();
        var body = new byte[size];
        new Random(size).NextBytes(body);

        var reply = await connection.SendAsync(TestServer.Echo, body);

        Assert.True(body.AsSpan().SequenceEqual(reply));
    }

    [Fact]
    public async Task Many_callers_share_a_connection_and_each_gets_its_own_reply()
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();

        await Task.WhenAll(Enumerable.Range(0, 64).Select(caller => Task.Run(async () =>
        {
            for (var i = 0; i < 200; i++)
            {
                var body = BitConverter.GetBytes((caller * 1000) + i);
                Assert.Equal(body, await connection.SendAsync(TestServer.Echo, body));
            }
        })));
    }

    [Fact]
    public async Task A_cork_holds_back_every_connection_until_it_is_pulled()
    {
        await using var server = new TestServer();
        var options = new TransportOptions { KeepAliveTime = TimeSpan.FromHours(1) };
        using Connection first = await server.ConnectAsync(options), second = await server.ConnectAsync(options);
        var sent = options.Traffic.BytesSent;
        Task<byte[]>[] calls;

        using (Cork.Insert())
        {
            calls = [.. new[] { first, second, first }.Select((each, i) => each.SendAsync(TestServer.Echo, [(byte)i]))];
            Assert.Equal(sent, options.Traffic.BytesSent);
        }

        Assert.Equal([[0], [1], [2]], await Task.WhenAll(calls));
    }

    [Fact]
    public async Task A_slow_request_does_not_hold_up_those_behind_it()
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();
        var slow = connection.SendAsync(TestServer.Hold, [9]);

        await connection.AssertWorksAsync();

        Assert.False(slow.IsCompleted);
        server.Release();
        Assert.Equal([9], await slow);
    }

    [Fact]
    public async Task Each_call_has_its_own_deadline_and_a_late_reply_is_ignored()
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();
        var patient = connection.SendAsync(TestServer.Hold, [1], Timeout.InfiniteTimeSpan);
        var later = connection.SendAsync(TestServer.Hold, [2], TimeSpan.FromMilliseconds(80));
        var sooner = connection.SendAsync(TestServer.Hold, [3], TimeSpan.FromMilliseconds(20));

        await sooner.AssertFailsAsync(TransportFailure.TimedOut, mayHaveBeenSent: true);
        await later.AssertFailsAsync(TransportFailure.TimedOut, mayHaveBeenSent: true);

        server.Release();
        Assert.Equal([1], await patient);
        await connection.AssertWorksAsync();
    }

    [Fact]
    public async Task A_call_can_be_cancelled_and_one_cancelled_beforehand_is_not_sent()
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();
        using var cancel = new CancellationTokenSource();
        var call = connection.SendAsync(TestServer.Hold, [1], token: cancel.Token);

        await cancel.CancelAsync();

        await Assert.ThrowsAsync<OperationCanceledException>(() => call);
        await Assert.ThrowsAsync<OperationCanceledException>(
            () => connection.SendAsync(TestServer.Echo, [2], token: cancel.Token));
        await connection.AssertWorksAsync();
        Assert.Equal(2, server.Requests.Count);
    }

    [Fact]
    public async Task Closing_fails_the_calls_in_flight_and_tells_the_handler()
    {
        await using var server = new TestServer();
        var connection = await server.ConnectAsync();
        var call = connection.SendAsync(TestServer.Hold, [1]);
        await Wait.UntilAsync(() => !server.Requests.IsEmpty);

        connection.Dispose();

        await call.AssertFailsAsync(TransportFailure.Closed, mayHaveBeenSent: true);
        await connection.SendAsync(TestServer.Echo, []).AssertFailsAsync(TransportFailure.Closed, mayHaveBeenSent: false);
        await Wait.UntilAsync(() => server.Requests.Single().Closed.IsCancellationRequested);
        Assert.True(connection.Closed.IsCompletedSuccessfully);
    }

    [Theory]
    [InlineData(TestServer.Throw)]
    [InlineData(TestServer.ThrowLater)]
    public async Task A_handler_that_throws_closes_that_connection_only(ushort method)
    {
        var log = new ListLogger();
        await using var server = new TestServer(new() { Logger = log });
        using var bystander = await server.ConnectAsync();
        using var connection = await server.ConnectAsync();
        var call = connection.SendAsync(method, []);
        await Wait.UntilAsync(() => !server.Requests.IsEmpty);
        server.Release();

        await call.AssertFailsAsync(TransportFailure.Closed, mayHaveBeenSent: true);

        await bystander.AssertWorksAsync();
        Assert.Contains(log.Lines, line => line.Contains("handling its request failed"));
    }

    [Theory]
    [InlineData(100, 1000)]
    [InlineData(1000, 100)]
    public async Task A_request_over_either_sides_limit_is_refused_unsent(int clientLimit, int serverLimit)
    {
        await using var server = new TestServer(new() { MaxMessageBytes = serverLimit });
        using var connection = await server.ConnectAsync(new() { MaxMessageBytes = clientLimit });

        await connection.SendAsync(TestServer.Echo, new byte[101])
            .AssertFailsAsync(TransportFailure.TooLarge, mayHaveBeenSent: false);

        Assert.Equal(100, (await connection.SendAsync(TestServer.Echo, new byte[100])).Length);
    }

    [Fact]
    public async Task A_payload_that_throws_halfway_leaves_nothing_on_the_wire()
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();

        await Assert.ThrowsAsync<FormatException>(
            async () => await connection.CallAsync(TestServer.Echo, new BrokenPayload(), Wait.Limit));

        await connection.AssertWorksAsync();
        Assert.Single(server.Requests);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_continuation_runs_on_the_read_loop_only_when_asked(bool inline)
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync(new() { InlineCompletions = inline });
        var stack = StackAfterReplyAsync();

        server.Release();

        Assert.Equal(inline, (await stack).Contains("PendingCall.Complete"));

        async Task<string> StackAfterReplyAsync()
        {
            await connection.CallAsync(TestServer.Hold, BytesPayload.Empty, Wait.Limit).ConfigureAwait(false);
            return Environment.StackTrace;
        }
    }

    [Fact]
    public async Task Traffic_is_counted_on_both_sides()
    {
        TransportOptions client = new(), listener = new();
        await using var server = new TestServer(listener);
        using var connection = await server.ConnectAsync(client);

        await connection.SendAsync(TestServer.Megabyte, new byte[5000]);

        Assert.InRange(client.Traffic.BytesSent, 5000, 10_000);
        Assert.InRange(listener.Traffic.BytesReceived, 5000, 10_000);
        Assert.InRange(listener.Traffic.BytesSent, 1 << 20, 2 << 20);
        Assert.InRange(client.Traffic.BytesReceived, 1 << 20, 2 << 20);
    }

    private sealed class BrokenPayload : IPayload
    {
        public void WriteTo(IBufferWriter<byte> output)
        {
            output.Write(new byte[100]);
            throw new FormatException();
        }
    }
}
