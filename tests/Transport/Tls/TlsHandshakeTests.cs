using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Transport.Tests;

public sealed class TlsHandshakeTests : TlsTest
{
    private static readonly byte[] HalfAHandshake = [22, 3, 1, 0, 200, 1];

    [Fact]
    public async Task Plaintext_and_TLS_tell_each_other_what_is_wrong()
    {
        await AssertRefusedAsync("the node uses TLS, and the caller does not", Listen(Side(Ca.Node())), new());

        var error = await ConnectAsync(Listen(new() { Logger = Log }), Side()).AssertFailsAsync(TransportFailure.Tls, false);
        Assert.Contains("this side uses TLS, and the other does not", error.Message);
        await LoggedAsync("the caller uses TLS, and the node does not");
    }

    [Fact]
    public async Task A_plain_hello_whose_length_begins_like_TLS_is_plain()
    {
        await ConnectAsync(Listen(new()), new(), [(byte)ConnectionRole.Client, .. new byte[0x0316 - 1]]);

        Assert.False(Assert.Single(Admitted).IsTls);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    public async Task A_handshake_that_stalls_is_ended_by_the_time_limit_on_either_side(int bytes)
    {
        var hasty = Side(Ca.Node()) with { ConnectTimeout = TimeSpan.FromMilliseconds(500) };
        var address = Listen(hasty);
        using var caller = new RawPeer(await StallAsync(address, bytes));
        await LoggedAsync("did not finish the handshake in time");
        Assert.Empty(await caller.ReadUntilClosedAsync());
        await address.AssertServesAsync(Side());

        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        await ConnectAsync(NetworkAddress.Parse($"{silent.LocalEndpoint}"), hasty).AssertFailsAsync(
            TransportFailure.TimedOut, false);
    }

    [Fact]
    public async Task Unfinished_handshakes_are_bounded_and_keep_nobody_out()
    {
        var address = Listen(Side(Ca.Node()) with { MaxConnections = 1 });
        List<Socket> waiting = [];
        while (waiting.Count <= Roster.MaxStrangers)
        {
            waiting.Add(await StallAsync(address, HalfAHandshake.Length));
        }

        await LoggedAsync("too many connections are waiting");
        await ConnectAsync(address, Side());
        await ConnectAsync(address, Side()).AssertFailsAsync(TransportFailure.Refused, false);
        waiting.ForEach(socket => socket.Dispose());
    }

    [Fact]
    public void Complaints_are_few_and_the_other_sides_text_stays_on_one_line()
    {
        var complaints = new TlsComplaints(Log);
        for (var i = 0; i < 1000; i++)
        {
            complaints.Add("someone", $"reason {i / 2}");
        }

        Assert.Equal(32, Log.Lines.Count);
        Assert.Equal(32, Log.Lines.Distinct().Count());
        Assert.Equal("a??b...", CertificateFacts.Printable("a\n\eb and so on", maxChars: 4));
    }

    private static async Task<Socket> StallAsync(NetworkAddress address, int bytes)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(address.Host, address.Port);
        await socket.SendAsync(HalfAHandshake.AsMemory(0, bytes));
        return socket;
    }
}
