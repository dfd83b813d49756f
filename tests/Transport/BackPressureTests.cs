namespace ClusterDb.Transport.Tests;

public class BackPressureTests
{
    [Fact]
    public async Task Requests_arrive_in_call_order_through_the_smallest_buffers()
    {
        var tiny = new TransportOptions { SendBuffer = 1, ReceiveBuffer = 1 };
        await using var server = new TestServer(tiny);
        using var connection = await server.ConnectAsync(tiny);

        var calls = Enumerable.Range(0, 2000).Select(i => connection.SendAsync(TestServer.Hold, BitConverter.GetBytes(i)))
            .ToArray();
        server.Release();
        await Task.WhenAll(calls);

        Assert.Equal(Enumerable.Range(0, 2000), server.Requests.Select(request => BitConverter.ToInt32(request.Body.Span)));
    }

    [Theory]
    [InlineData(1000, false)]
    [InlineData(64 << 20, true)]
    public async Task A_call_waits_unsent_while_the_send_buffer_is_full(int sendBuffer, bool buffered)
    {
        var (connection, server) = await RawPeer.AnswerAsync(new() { SendBuffer = sendBuffer, SocketSendBuffer = 4096 });
        using (connection)
        using (server)
        {
            _ = connection.SendAsync(TestServer.Echo, new byte[16 << 20]);

            await connection.SendAsync(TestServer.Echo, [1], TimeSpan.FromMilliseconds(20))
                .AssertFailsAsync(TransportFailure.TimedOut, mayHaveBeenSent: buffered);
        }
    }

    [Fact]
    public async Task A_listener_stops_reading_while_its_receive_buffer_is_full()
    {
        await using var server = new TestServer(new() { ReceiveBuffer = 3000 });
        using var connection = await server.ConnectAsync();
        var held = Enumerable.Range(0, 5).Select(_ => connection.SendAsync(TestServer.Hold, new byte[1000])).ToArray();
        await Wait.UntilAsync(() => server.Requests.Count >= 3);

        await connection.SendAsync(TestServer.Echo, [], TimeSpan.FromMilliseconds(100))
            .AssertFailsAsync(TransportFailure.TimedOut, true);

        Assert.Equal(3, server.Requests.Count);
        server.Release();
        await Task.WhenAll(held);
    }

    [Fact]
    public async Task Calls_beyond_the_limit_in_flight_wait_and_one_that_times_out_is_never_sent()
    {
        await using var server = new TestServer();
        using var connection = await server.ConnectAsync();
        var held = Enumerable.Range(0, Frame.MaxInFlight + 10).Select(_ => connection.SendAsync(TestServer.Hold, [])).ToArray();

        await connection.SendAsync(TestServer.Echo, [1], TimeSpan.FromMilliseconds(20))
            .AssertFailsAsync(TransportFailure.TimedOut, false);

        server.Release();
        await Task.WhenAll(held);
        await connection.AssertWorksAsync();
        Assert.Equal(held.Length + 1, server.Requests.Count);
    }

    [Fact]
    public async Task A_lone_frame_is_sent_by_its_caller_and_those_that_come_meanwhile_share_one_send()
    {
        using var stream = new GatedStream();
        var writer = new FrameWriter(stream, new(), error => Assert.Fail(error.Message));
        for (var id = 0u; id < 100; id++)
        {
            writer.Append(FrameKind.Request, id, 0, BytesPayload.Empty, 0);
            writer.Flush();
            Assert.Equal([Frame.HeaderBytes], stream.Writes);
        }

        stream.Gate.SetResult();

        await Wait.UntilAsync(() => writer.BytesWritten == 100 * Frame.HeaderBytes);
        Assert.Equal([Frame.HeaderBytes, 99 * Frame.HeaderBytes], stream.Writes);
    }

    private sealed class GatedStream : MemoryStream
    {
        public TaskCompletionSource Gate { get; } = new();

        public List<int> Writes { get; } = [];

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Writes.Add(buffer.Length);
            return new(Gate.Task);
        }
    }
}
