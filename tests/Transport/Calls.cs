namespace ClusterDb.Transport.Tests;

internal static class Calls
{
    public static async Task<byte[]> SendAsync(
        this Connection connection, ushort method, byte[] body, TimeSpan? timeout = null, CancellationToken token = default) =>
        (await connection.CallAsync(method, new BytesPayload(body), timeout ?? Wait.Limit, token)).ToArray();

    public static async Task<byte[]> SendAsync(this ConnectionPool pool, ushort method, byte[] body, TimeSpan? timeout = null) =>
        (await pool.CallAsync(method, new BytesPayload(body), timeout ?? Wait.Limit)).ToArray();

    public static async Task AssertWorksAsync(this Connection connection) =>
        Assert.Equal([1, 2, 3], await connection.SendAsync(TestServer.Echo, [1, 2, 3]));

    /// <summary>For a listener with a short handshake limit, which an honest caller on a busy machine may miss too.</summary>
    public static Task AssertServesAsync(this NetworkAddress address, TransportOptions options) => Wait.UntilAsync(async () =>
    {
        try
        {
            using var connection = await Connection.OpenAsync(address, TestServer.ClientHello, options);
            await connection.AssertWorksAsync();
            return true;
        }
        catch (TransportException)
        {
            return false;
        }
    });

    public static async Task<TransportException> AssertFailsAsync(this Task call, TransportFailure failure, bool mayHaveBeenSent)
    {
        var error = await Assert.ThrowsAsync<TransportException>(() => call.WaitAsync(Wait.Limit));
        Assert.Equal((failure, mayHaveBeenSent), (error.Failure, error.MayHaveBeenSent));
        return error;
    }
}
