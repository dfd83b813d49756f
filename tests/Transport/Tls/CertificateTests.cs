using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using static ClusterDb.TestSupport.TestAuthority;

namespace ClusterDb.Transport.Tests;

public sealed class CertificateTests : TlsTest
{
    private static readonly string[] Both = [ServerAuth, ClientAuth];
    private static readonly string[] Here = ["127.0.0.1"];

    [Fact]
    public async Task Calls_of_any_size_pass_and_the_owner_learns_who_calls()
    {
        var address = Listen(Side(Ca.Node()));
        var connection = await ConnectAsync(address, Side(Ca.Client("ann")));
        await ConnectAsync(address, Side());

        var bodies = Enumerable.Range(0, 22).Select(power => Enumerable.Repeat((byte)power, 1 << power).ToArray()).ToArray();
        var replies = await Task.WhenAll(bodies.Select(body => connection.SendAsync(TestServer.Echo, body)));

        Assert.All(bodies.Zip(replies), pair => Assert.True(pair.First.AsSpan().SequenceEqual(pair.Second)));
        Assert.Equal([(true, "ann"), (true, null)], Admitted.Select(caller => (caller.IsTls, caller.CommonName)));
    }

    [Theory]
    [InlineData("expired", "'CN=x' expired on 20")]
    [InlineData("early", "'CN=x' is not yet valid: it starts on 20")]
    [InlineData("foreign", "'CN=x' is untrusted: its issuer 'CN=Other'")]
    [InlineData("forged", "'CN=x' is untrusted")]
    [InlineData("issued by no CA", "'CN=x' is untrusted")]
    [InlineData("expired issuer", "CA certificate 'CN=Middle' expired on")]
    public async Task A_bad_certificate_is_explained_on_both_ends_whoever_presents_it(string flaw, string reason)
    {
        var bad = Side(flaw switch
        {
            "expired" => Ca.Issue("x", Both, Here, -5, -1),
            "early" => Ca.Issue("x", Both, Here, 1, 5),
            "foreign" => new TestAuthority("Other").Issue("x", Both, Here),
            "forged" => new TestAuthority().Issue("x", Both, Here),
            "issued by no CA" => new TestAuthority("ann", Ca, isCa: false).Issue("x", Both, Here),
            _ => new TestAuthority("Middle", Ca, toDay: -1).Issue("x", Both, Here),
        });

        await AssertRefusedAsync(reason, Listen(bad), Side());
        Log.Lines.Clear();
        await AssertRefusedAsync(reason, Listen(Side(Ca.Node())), bad);
        Log.Lines.Clear();
        await AssertRefusedAsync(reason, Listen(Side(Ca.Node())), bad, PeerHello);
    }

    [Fact]
    public async Task A_wrong_name_gives_both_names_and_a_common_name_is_no_host()
    {
        await AssertRefusedAsync(
            "wrong name: it is for db0, 10.1.2.3, not for 127.0.0.1", Listen(Side(Ca.Node("db0", "10.1.2.3"))), Side());
        await AssertRefusedAsync("wrong name: it is for no host", Listen(Side(Ca.Issue("127.0.0.1", Both, []))), Side());
        await ConnectAsync(Listen(Side(Ca.Node("localhost")), $"unix:{Folder["socket"]}"), Side());
    }

    [Theory]
    [InlineData("db-0.db.ns.svc:1", true)]
    [InlineData("DB-1.DB.ns.svc.:1", true)]
    [InlineData("[::1]:1", true)]
    [InlineData("db.ns.svc:1", false)]
    [InlineData("a.db-0.db.ns.svc:1", false)]
    [InlineData("127.0.0.1:1", false)]
    public void A_wildcard_stands_for_one_label(string address, bool matches) => Assert.Equal(
        matches,
        X509Certificate2.CreateFromPem(Ca.Node("*.db.ns.svc", "::1").Pem).NameObjection(NetworkAddress.Parse(address)) is null);

    [Theory]
    [InlineData(ClientAuth)]
    [InlineData]
    public async Task A_clients_certificate_is_no_peers_and_no_servers_even_with_the_right_name(params string[] uses)
    {
        var client = Ca.Issue("ann", uses, Here);
        var node = Listen(Side(Ca.Node()));

        await ConnectAsync(node, Side(client));
        await AssertRefusedAsync("'CN=ann' is not a node's", node, Side(client), PeerHello);
        Log.Lines.Clear();
        await AssertRefusedAsync("'CN=ann' is not a node's", Listen(Side(client)), Side());
        Assert.Contains("is not a node's", Assert.Throws<TlsException>(() => Side(Params(client), isNode: true)).Message);
    }

    [Fact]
    public async Task A_certificate_for_servers_alone_does_for_a_peer_but_not_for_a_client()
    {
        var side = Side(Ca.Issue("x", [ServerAuth], Here, rsa: true));
        var address = Listen(side);

        await ConnectAsync(address, side, PeerHello);
        await AssertRefusedAsync("is not a client's", address, side);
    }

    [Fact]
    public async Task The_CA_file_may_hold_namesakes_and_intermediates()
    {
        TestAuthority namesake = new(), root = new("Root"), middle = new("Middle", root);
        var address = Listen(Side(Params(new SecretFolder(Folder, Ca.Node(), namesake, Ca, middle))));

        foreach (var authority in new[] { namesake, Ca, middle })
        {
            await ConnectAsync(address, Side(authority.Client()));
        }

        await AssertRefusedAsync("'CN=bob' is untrusted", address, Side(new TestAuthority("Sibling", root).Client("bob")));

        // Not over a connection, which OpenSSL may end by itself when it meets a false signature.
        var (anchor, forged) = (Read(middle.Pem), Read(new TestAuthority("Middle").Client("eve").Pem));
        var verdict = new Trust([anchor], new()).Verify([forged, anchor], CertificateUse.Client, DateTime.UtcNow);
        Assert.Contains("is untrusted", verdict.Objection);

        static X509Certificate2 Read(string pem) => X509Certificate2.CreateFromPem(pem);
    }

    [Fact]
    public async Task Without_a_CA_file_a_client_trusts_only_the_system() =>
        await AssertRefusedAsync("is untrusted", Listen(Side(Ca.Node())), Side(new SslParams()));

    [Fact]
    public async Task Nothing_is_fetched_from_the_addresses_in_a_certificate()
    {
        using var web = new TcpListener(IPAddress.Loopback, 0);
        web.Start();
        string[] urls = [$"http://{web.LocalEndpoint}/"];
        X509Extension[] pointers =
        [
            new X509AuthorityInformationAccessExtension(urls, urls),
            CertificateRevocationListBuilder.BuildCrlDistributionPointExtension(urls),
        ];
        var whole = Side(Params(new TestAuthority("Middle", Ca).Issue("x", Both, Here, more: pointers)), isNode: true);
        var orphan = Side(Params(new TestAuthority("Missing").Issue("x", Both, Here, more: pointers)), isNode: true);

        await ConnectAsync(Listen(whole), whole, PeerHello);
        await AssertRefusedAsync("is untrusted", Listen(whole), orphan);
        await AssertRefusedAsync("is untrusted", Listen(orphan), whole);

        Assert.False(web.Pending());
    }
}
