namespace ClusterDb.Transport.Tests;

public class ConnectionPoolTests
{
    [Fact]
    public async Task A_pool_opens_on_demand_and_keeps_to_one_connection_under_light_load()
    {
        await using var server = new TestServer();
        using var pool = server.Pool(4);
        Assert.Equal(0, pool.Count);

        await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => Task.Run(() => pool.SendAsync(TestServer.Echo, [1]))));

        Assert.Equal(1, pool.Count);
    }

    [Fact]
    public async Task A_pool_grows_under_load_up_to_its_size()
    {
        await using var server = new TestServer();
        using var pool = server.Pool(2);
        List<Task> calls = [];
        void Load() => calls.AddRange(Enumerable.Range(0, 1500).Select(_ => pool.SendAsync(TestServer.Hold, [])));

        await pool.SendAsync(TestServer.Echo, []);
        Load();
        await Wait.UntilAsync(() => pool.Count == 2);
        Load();
        Load();
        await Wait.UntilAsync(() => server.Requests.Count > calls.Count);
        server.Release();
        await Task.WhenAll(calls);

        Assert.Equal(2, pool.Count);
    }

    [Theory]
    [InlineData(3_600_000, 1)]
    [InlineData(0, 5)]
    public async Task After_a_failed_attempt_a_pool_fails_fast_for_the_interval(int intervalMs, int expectedAttempts)
    {
        var address = NetworkAddress.Parse(Ports.NextAddress());
        var options = new TransportOptions { ConnectInterval = TimeSpan.FromMilliseconds(intervalMs) };
        var attempts = 0;
        using var pool = new ConnectionPool(address, 1, token =>
        {
            attempts++;
            return Connection.OpenAsync(address, TestServer.ClientHello, options, token);
        }, options);

        for (var i = 0; i < 5; i++)
        {
            await pool.SendAsync(TestServer.Echo, []).AssertFailsAsync(TransportFailure.Unreachable, false);
        }

        Assert.Equal(expectedAttempts, attempts);
    }

    [Fact]
    public async Task A_pool_reconnects_after_a_restart_and_not_after_disposal()
    {
        var first = new TestServer();
        var pool = first.Pool(1);
        await pool.SendAsync(TestServer.Echo, []);
        await first.DisposeAsync();
        await Wait.UntilAsync(() => pool.Count == 0);
        await using var second = new TestServer(address: $"{first.Address}");

        Assert.Equal([1], await pool.SendAsync(TestServer.Echo, [1]));

        pool.Dispose();
        await pool.SendAsync(TestServer.Echo, []).AssertFailsAsync(TransportFailure.Closed, false);
        Assert.Equal(0, pool.Count);
    }

    [Fact]
    public async Task A_calls_timeout_covers_a_connection_attempt_that_hangs()
    {
        using var pool = new ConnectionPool(
            NetworkAddress.Parse(Ports.NextAddress()), 1, token => new TaskCompletionSource<Connection>().Task.WaitAsync(token),
            new());

        await pool.SendAsync(TestServer.Echo, [], TimeSpan.FromMilliseconds(20))
            .AssertFailsAsync(TransportFailure.TimedOut, false);
    }
}
