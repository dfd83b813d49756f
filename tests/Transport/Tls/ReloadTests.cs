using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using static ClusterDb.TestSupport.TestAuthority;

namespace ClusterDb.Transport.Tests;

public sealed class ReloadTests : TlsTest
{
    [Fact]
    public async Task Removing_a_CA_closes_its_connections_on_either_side_and_no_others()
    {
        var next = new TestAuthority("Next");
        var node = next.Node();
        SecretFolder nodeFiles = new(Folder, node, Ca, next), clientFiles = new(Folder, next.Client(), Ca, next);
        TransportOptions server = Side(Params(nodeFiles), isNode: true), client = Side(Params(clientFiles));
        var oldClient = Side(Params(new SecretFolder(Folder, Ca.Client(), next)));
        var address = Listen(server);
        var fromOld = await ConnectAsync(address, oldClient);
        var toOld = await ConnectAsync(Listen(Side(Params(new SecretFolder(Folder, Ca.Node(), next)))), client);
        var unaffected = await ConnectAsync(address, client);

        nodeFiles.Swap(node, next);
        clientFiles.Swap(next.Client(), next);

        await Task.WhenAll(fromOld.Closed, toOld.Closed).WaitAsync(Wait.Limit);
        await unaffected.AssertWorksAsync();
        await AssertRefusedAsync("is untrusted", address, oldClient);
    }

    [Fact]
    public async Task A_caller_that_would_resume_its_session_must_present_its_certificate_again()
    {
        var next = new TestAuthority("Next");
        var (node, ann) = (next.Node(), Ca.Client());
        var files = new SecretFolder(Folder, node, Ca, next);
        var server = Side(Params(files), isNode: true);
        var address = Listen(server);
        var own = SslStreamCertificateContext.Create(X509Certificate2.CreateFromPem(ann.Pem, ann.KeyPem), null, offline: true);

        Assert.Equal(FrameKind.Welcome, await GreetAsync());
        Assert.Equal(FrameKind.Welcome, await GreetAsync());
        files.Swap(node, next);
        Settle(server);
        Assert.Equal(FrameKind.Refusal, await GreetAsync());

        async Task<FrameKind> GreetAsync()
        {
            using var socket = new TcpClient(address.Host, address.Port);
            await using var stream = new SslStream(socket.GetStream());
            await stream.AuthenticateAsClientAsync(new SslClientAuthenticationOptions
            {
                TargetHost = "resuming",
                AllowTlsResume = true,
                ClientCertificateContext = own,
                RemoteCertificateValidationCallback = (_, certificate, _, _) => certificate?.Subject == "CN=node",
            });
            byte[] hello = [.. new byte[Frame.HeaderBytes], .. TestServer.ClientHello];
            Frame.Seal(hello, FrameKind.Hello, Frame.ProtocolVersion, Frame.ProtocolVersion);
            await stream.WriteAsync(hello);
            using var reader = new FrameReader(stream, new());
            return (await reader.ReadAsync(Frame.MaxHandshakeBytes)).Kind;
        }
    }

    [Fact]
    public async Task The_last_good_files_serve_until_the_new_ones_are_whole()
    {
        var files = new SecretFolder(Folder, Ca.Client("ann"), Ca);
        var (client, address, bob) = (Side(Params(files)), Listen(Side(Ca.Node())), Ca.Client("bob"));
        var open = await ConnectAsync(address, client);

        await AfterAsync(() => File.WriteAllText(files.Certificate!, bob.Pem), "ann");
        await LoggedAsync("last good TLS files stay in use: 'pkey_file_pem' .* does not hold");
        await AfterAsync(() => File.WriteAllText(files.Authorities, new TestAuthority("Next").Pem + Ca.Pem[..200]), "ann");
        await AfterAsync(() => File.WriteAllText(files.Key!, bob.KeyPem), "bob");
        await AfterAsync(() => Array.ForEach([files.Authorities, files.Certificate!, files.Key!], File.Delete), "bob");
        await open.AssertWorksAsync();

        async Task AfterAsync(Action change, string user)
        {
            change();
            Settle(client);
            await ConnectAsync(address, client);
            Assert.Equal(user, Admitted.Last().CommonName);
        }
    }

    [Fact]
    public async Task A_node_takes_up_a_new_certificate_only_once_it_would_be_accepted()
    {
        var files = new SecretFolder(Folder, Ca.Node(), Ca);
        var node = Side(Params(files), isNode: true);

        foreach (var (certificate, reason) in new[]
        {
            (new TestAuthority("Next").Node(), "untrusted"),
            (Ca.Node("elsewhere"), "wrong name"),
            (Ca.Issue("tomorrow", [ServerAuth], ["127.0.0.1"], fromDay: 1), "not yet valid"),
        })
        {
            files.Swap(certificate, Ca);
            Settle(node);
            await LoggedAsync($"kept for now.*{reason}");
            await ConnectAsync(Listen(node), Side());
        }

        Time.Ahead = TimeSpan.FromDays(2);
        Settle(node);
        Assert.Equal("CN=tomorrow", node.Tls!.Credentials.Own!.Leaf.Subject);
    }

    [Fact]
    public async Task Expiry_is_announced_and_then_closes_the_connection()
    {
        var server = Side(Params(Ca.Issue("node", [ServerAuth], ["127.0.0.1"], toDay: 50)), isNode: true);
        var client = Side(Ca.Client());
        var connection = await ConnectAsync(Listen(server), client);

        Time.Ahead = TimeSpan.FromDays(9.5);
        Settle(client);
        Settle(server);
        await LoggedAsync("'CN=ann' expires soon");
        await connection.AssertWorksAsync();

        Time.Ahead = TimeSpan.FromDays(11);
        Settle(server);
        await connection.Closed.WaitAsync(Wait.Limit);
        await LoggedAsync("Closing the connection .*'CN=ann' expired");
    }

    private static void Settle(TransportOptions side)
    {
        side.Tls!.Refresh();
        side.Tls.Refresh();
    }
}
