using System.Net;
using System.Net.Sockets;
using System.Text;

namespace ClusterDb.Transport.Tests;

public class ListenerTests
{
    [Fact]
    public async Task The_owner_sees_the_hello_and_answers_with_a_welcome_or_a_reason()
    {
        var address = NetworkAddress.Parse(Ports.NextAddress());
        await using var handler = new TestServer();
        await using var listener = Listener.Start(
            address, new(),
            (hello, _) => hello.Span[1] == 7 ? Admission.Accept(handler, new byte[] { 8 }) : Admission.Refuse("Not ours."));

        using var connection = await Connection.OpenAsync(address, new byte[] { 1, 7 }, new());
        var refusal = await Connection.OpenAsync(address, new byte[] { 1, 6 }, new())
            .AssertFailsAsync(TransportFailure.Refused, false);
        await Connection.OpenAsync(address, new byte[] { 1 }, new()).AssertFailsAsync(TransportFailure.Unreachable, false);

        Assert.Equal([8], connection.Welcome.ToArray());
        Assert.Equal("Not ours.", refusal.Message);
        await connection.AssertWorksAsync();
    }

    [Theory]
    [InlineData(1, 9, true)]
    [InlineData(2, 9, false)]
    public async Task A_newer_caller_is_admitted_if_it_still_speaks_our_version(uint oldest, ushort newest, bool admitted)
    {
        await using var server = new TestServer();
        using var raw = await server.ConnectRawAsync();

        await raw.SendAsync(RawPeer.Encode(FrameKind.Hello, oldest, newest, []));

        var answer = await raw.ReadAsync();
        Assert.Equal(admitted ? FrameKind.Welcome : FrameKind.Refusal, answer.Kind);
        Assert.Equal(!admitted, Encoding.UTF8.GetString(answer.Body).Contains("versions 2 to 9"));
    }

    [Fact]
    public async Task A_port_cannot_be_shared_but_is_free_at_once_after_a_stop()
    {
        var first = new TestServer();
        using var connection = await first.ConnectAsync();

        var error = Assert.Throws<TransportException>(() => new TestServer(address: $"{first.Address}"));
        await first.DisposeAsync();
        await using var second = new TestServer(address: $"{first.Address}");

        Assert.Equal($"Cannot listen on {first.Address}: the address is already in use.", error.Message);
        await connection.Closed.WaitAsync(Wait.Limit);
        using var again = await second.ConnectAsync();
        await again.AssertWorksAsync();
    }

    [Fact]
    public void An_address_of_another_machine_is_refused()
    {
        // Reserved for documentation, so no machine has it. Binding sends nothing.
        var error = Assert.Throws<TransportException>(() => new TestServer(address: "192.0.2.1:7400"));
        Assert.Equal("Cannot listen on 192.0.2.1:7400: it is not an address of this machine.", error.Message);
    }

    [Fact]
    public async Task A_stale_socket_file_is_replaced_but_a_live_one_and_other_files_are_not()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Socket files behave differently on Windows.");
        using var folder = new TempFolder();
        using var dead = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        dead.Bind(new UnixDomainSocketEndPoint(folder["db"]));
        File.WriteAllText(folder["file"], "");

        await using var server = new TestServer(address: $"unix:{folder["db"]}");

        Assert.Throws<TransportException>(() => new TestServer(address: $"unix:{folder["db"]}"));
        Assert.Throws<TransportException>(() => new TestServer(address: $"unix:{folder["file"]}"));
        Assert.True(File.Exists(folder["file"]));
        using var connection = await server.ConnectAsync();
        await connection.AssertWorksAsync();
    }

    [Fact]
    public async Task A_name_is_resolved_within_the_chosen_family()
    {
        await using var server = new TestServer(address: $"localhost:{Ports.Next()}");
        using var connection = await server.ConnectAsync(new() { AddressFamily = AddressFamily.InterNetwork });
        await connection.AssertWorksAsync();

        var error = await server.ConnectAsync(new() { AddressFamily = AddressFamily.Unix })
            .AssertFailsAsync(TransportFailure.Unreachable, false);
        Assert.Contains("no address of family Unix", error.Message);
        Assert.Throws<TransportException>(() => new TestServer(new() { AddressFamily = AddressFamily.InterNetworkV6 }));
    }

    [Fact]
    public async Task Socket_buffers_take_the_sizes_given()
    {
        await using var server = new TestServer();
        var options = new TransportOptions { SocketSendBuffer = 20_000, SocketReceiveBuffer = 5000 };

        using var socket = await SocketFactory.ConnectAsync(server.Address, options, default);

        // Linux doubles what it is given.
        Assert.InRange(socket.SendBufferSize, 20_000, 40_000);
        Assert.InRange(socket.ReceiveBufferSize, 5000, 10_000);
    }

    [Fact]
    public async Task A_full_house_of_clients_does_not_lock_peers_out()
    {
        await using var server = new TestServer(new() { MaxConnections = 1 });
        var client = await server.ConnectAsync();

        var error = await server.ConnectAsync().AssertFailsAsync(TransportFailure.Refused, false);
        using var peer = await Connection.OpenAsync(server.Address, new[] { (byte)ConnectionRole.Peer }, new());

        Assert.Contains("limit of 1 client connections", error.Message);
        await peer.AssertWorksAsync();
        client.Dispose();
        await Wait.UntilAsync(
            async () => await Record.ExceptionAsync(async () => (await server.ConnectAsync()).Dispose()) is null);
    }

    [Fact]
    public async Task The_oldest_of_too_many_silent_connections_is_closed()
    {
        await using var server = new TestServer(new() { ConnectTimeout = TimeSpan.FromHours(1) });
        List<RawPeer> waiting = [];
        while (waiting.Count < Roster.MaxStrangers)
        {
            waiting.Add(await server.ConnectRawAsync());
        }

        using var connection = await server.ConnectAsync();

        await connection.AssertWorksAsync();
        Assert.Empty(await waiting[0].ReadUntilClosedAsync());
        waiting.ForEach(raw => raw.Dispose());
    }

    [Fact]
    public async Task Both_sides_limit_the_time_of_a_handshake()
    {
        var log = new ListLogger();
        var hasty = new TransportOptions { ConnectTimeout = TimeSpan.FromMilliseconds(250) };
        await using var server = new TestServer(hasty with { Logger = log });
        using var silentClient = await server.ConnectRawAsync();
        using var silentServer = new TcpListener(IPAddress.Loopback, Ports.Next());
        silentServer.Start();

        Assert.Empty(await silentClient.ReadUntilClosedAsync());
        await Wait.UntilAsync(() => log.Lines.Any(line => line.Contains("did not finish the handshake in time")));
        await server.Address.AssertServesAsync(new());
        await Connection.OpenAsync(NetworkAddress.Parse($"{silentServer.LocalEndpoint}"), TestServer.ClientHello, hasty)
            .AssertFailsAsync(TransportFailure.TimedOut, false);
    }

    [Theory]
    [InlineData("http")]
    [InlineData("request before hello")]
    [InlineData("huge hello")]
    [InlineData("huge request")]
    [InlineData("flipped bit")]
    [InlineData("reply")]
    public async Task Garbage_closes_that_connection_only(string garbage)
    {
        var hour = TimeSpan.FromHours(1);
        await using var server = new TestServer(new() { ConnectTimeout = hour, KeepAliveTime = hour, MaxMessageBytes = 1000 });
        using var bystander = await server.ConnectAsync();
        using var raw = await server.ConnectRawAsync();
        var request = RawPeer.Encode(FrameKind.Request, 1, TestServer.Echo, [0]);
        if (garbage is "huge request" or "flipped bit" or "reply")
        {
            await raw.GreetAsync();
        }

        await raw.SendAsync(garbage switch
        {
            "http" => "GET / HTTP/1.1\r\nHost: db\r\n\r\n"u8.ToArray(),
            "huge hello" => RawPeer.Encode(FrameKind.Hello, 1, 1, new byte[Frame.MaxHandshakeBytes + 1])[..Frame.HeaderBytes],
            "huge request" => RawPeer.Encode(FrameKind.Request, 1, 1, new byte[1001])[..Frame.HeaderBytes],
            "flipped bit" => [.. request[..^1], 1],
            "reply" => RawPeer.Encode(FrameKind.Reply, 1, 0, []),
            _ => request,
        });

        Assert.Empty(await raw.ReadUntilClosedAsync());
        Assert.Empty(server.Requests);
        await bystander.AssertWorksAsync();
    }
}
