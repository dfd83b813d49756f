using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace ClusterDb.Transport.Tests;

public sealed class SslParamsTests : TlsTest
{
    [Theory]
    [InlineData(0, null, true, true)]
    [InlineData(1, "ann", true, false)]
    [InlineData(2, "ann", false, false)]
    [InlineData(3, "ann", false, false)]
    public async Task Verify_mode_rules_clients_and_never_peers(int mode, string? name, bool admitsBare, bool admitsForeign)
    {
        var node = Side(Params(Ca.Node()) with { VerifyMode = (SslVerifyModes)mode }, isNode: true);
        var (address, foreign) = (Listen(node), Side(new TestAuthority("Other").Node()));

        await ConnectAsync(address, Side(Ca.Client("ann")));
        await (admitsBare ? ConnectAsync(address, Side()) : AssertRefusedAsync("certificate is required", address, Side()));
        await (admitsForeign ? ConnectAsync(address, foreign) : AssertRefusedAsync("is untrusted", address, foreign));
        Assert.Equal(name, Admitted.First().CommonName);
        Assert.All(Admitted.Skip(1), caller => Assert.Null(caller.Certificate));

        await AssertRefusedAsync("a node must present a certificate", address, Side(), PeerHello);
        await AssertRefusedAsync("is untrusted", address, foreign, PeerHello);
        await AssertRefusedAsync("is untrusted", Listen(foreign), node, PeerHello);
    }

    [Fact]
    public async Task A_client_with_verify_mode_0_believes_any_server_and_is_warned()
    {
        await ConnectAsync(
            Listen(Side(new TestAuthority().Node("db9"))), Side(new SslParams { VerifyMode = SslVerifyModes.None }));
        await LoggedAsync("believes any server");
    }

    [Fact]
    public async Task Verify_depth_and_max_cert_list_bound_a_chain_on_either_side()
    {
        var deep = new TestAuthority("Lower", new TestAuthority("Upper", Ca)).Node();
        var bytes = deep.Pem.Split("-----").Where((_, place) => place % 4 == 2).Sum(
            text => Convert.FromBase64String(text).Length);
        var exact = Params(Ca.Node()) with { VerifyDepth = 2, MaxCertList = bytes };
        var (side, address) = (Side(deep), Listen(Side(deep)));

        await ConnectAsync(address, Side(exact));
        await ConnectAsync(Listen(Side(exact)), side);
        foreach (var (tight, reason) in new[]
        {
            (exact with { VerifyDepth = 1 }, "has 2 intermediate CAs, and 'verify_depth' is 1"),
            (exact with { MaxCertList = bytes - 1 }, $"has {bytes} bytes, and 'max_cert_list' is {bytes - 1}"),
        })
        {
            await AssertRefusedAsync(reason, address, Side(tight));
            await AssertRefusedAsync(reason, Listen(Side(tight)), side);
        }
    }

    [Theory]
    [InlineData("TLS_CHACHA20_POLY1305_SHA256", TlsCipherSuite.TLS_CHACHA20_POLY1305_SHA256)]
    [InlineData("ECDHE-ECDSA-AES256-GCM-SHA384", TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384)]
    [InlineData("HIGH:!aNULL:!TLSv1.3:!AESGCM", TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256)]
    [InlineData("TLSv1.3+AES128", TlsCipherSuite.TLS_AES_128_GCM_SHA256)]
    public async Task Cipher_list_chooses_the_suite(string list, TlsCipherSuite expected)
    {
        var address = Listen(Side(Params(Ca.Node()) with { CipherList = list }));
        using var socket = new TcpClient(address.Host, address.Port);
        using var session = new TlsSession(Side().Tls!, socket.GetStream(), "", _ => { });

        await session.CallAsync(address, default);

        Assert.Equal(expected, session.Stream.NegotiatedCipherSuite);
        await AssertRefusedAsync(
            "'cipher_list' in common", address, Side(Params(certificate: null) with { CipherList = "TLS_AES_256_GCM_SHA384" }));
    }

    [Fact]
    public async Task Key_and_certificate_may_share_a_file()
    {
        var node = Ca.Node();
        await ConnectAsync(
            Listen(Side(Params(node with { Pem = node.KeyPem + "\n" + node.Pem }) with { PkeyFilePem = null })), Side());
    }

    [Fact]
    public void Unusable_settings_are_refused_by_name()
    {
        var (node, good) = (Ca.Node(), Params(Ca.Node()));
        using var key = ECDsa.Create();
        var locked = key.ExportEncryptedPkcs8PrivateKeyPem(
            "secret", new(PbeEncryptionAlgorithm.Aes128Cbc, new("SHA256"), 1));
        (SslParams Settings, string Reason)[] cases =
        [
            (good with { CaFilePem = Folder["none"] }, "'ca_file_pem' .* does not exist"),
            (good with { CaFilePem = Folder.Path }, "'ca_file_pem' .* is a folder"),
            (good with { CaFilePem = good.PkeyFilePem }, "'ca_file_pem' .* holds no certificate"),
            (good with { CaFilePem = "" }, "'ca_file_pem' is not the path"),
            (good with { PkeyFilePem = null }, "'cert_file_pem' .* holds no private key"),
            (good with { CertFilePem = null }, "needs 'cert_file_pem'"),
            (Params(node with { KeyPem = Ca.Node().KeyPem }), "'pkey_file_pem' .* does not hold the .* key of the certificate"),
            (Params(node with { KeyPem = locked }), "protected by a password"),
            (Params(node with { Pem = node.Pem + Ca.Pem[..100] }), "cut short"),
            (good with { CipherList = "AES128-SHA" }, "'cipher_list' has 'AES128-SHA'"),
            (good with { CipherList = "!AES" }, "allows no suite"),
            (good with { VerifyDepth = -1 }, "'verify_depth' must be"),
            (good with { MaxCertList = 0 }, "'max_cert_list' must be"),
        ];

        Assert.All(cases, each => Assert.Matches(each.Reason, Assert.Throws<TlsException>(() => Side(each.Settings)).Message));
    }
}
