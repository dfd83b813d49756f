using Microsoft.Extensions.Logging.Abstractions;
using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

/// <summary>Access control together with TLS.</summary>
public sealed class CertificateUserTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TestAuthority _ca = new();
    private readonly TestCluster _cluster = new(1);

    public async ValueTask DisposeAsync()
    {
        await _cluster.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_certificate_stands_only_for_a_user_who_was_made_for_one()
    {
        var own = await StartAsync(SslVerifyModes.Peer);
        await own.CreateCertificateUserAsync("ann", [new(Right.Read)]);
        var bobsToken = await own.CreateUserAsync("bob", [new(Right.Admin)]);

        using var ann = await ConnectAsync(_ca.Client("ann"));
        using var bob = await ConnectAsync(_ca.Client("ann"), bobsToken);

        Assert.Equal(("ann", "bob"), ((await ann.GetCurrentUserAsync())!.Name, (await bob.GetCurrentUserAsync())!.Name));
        await DeniedAsync(() => ann.ListUsersAsync());
        await FailsAsync(ErrorCode.Refused, () => own.RotateTokenAsync("ann"));
        await FailsAsync(ErrorCode.Unauthenticated, () => ConnectAsync(_ca.Client("ann"), "a-guess"));
        foreach (var other in new[] { _ca.Client("bob"), _ca.Client("root"), _ca.Client("Ann"), _ca.Node(), null })
        {
            await FailsAsync(ErrorCode.Unauthenticated, () => ConnectAsync(other));
        }

        await own.DropUserAsync("ann");
        await FailsAsync(ErrorCode.Unauthenticated, () => ann.ListTablesAsync());
    }

    [Fact]
    public async Task A_certificate_that_was_not_verified_stands_for_nobody()
    {
        await (await StartAsync(SslVerifyModes.None)).CreateCertificateUserAsync("ann", [new(Right.Admin)]);

        await FailsAsync(ErrorCode.Unauthenticated, () => ConnectAsync(new TestAuthority().Client("ann")));
    }

    [Fact]
    public async Task Neither_an_administrators_certificate_nor_the_admin_token_speaks_as_a_peer()
    {
        await (await StartAsync(SslVerifyModes.Peer)).CreateCertificateUserAsync("ann", [new(Right.Admin)]);
        var address = NetworkAddress.Parse(_cluster.Addresses);
        using var tls = new TlsContext(Files(_ca.Client("ann")), node: null, NullLogger.Instance).Open();

        var refusal = await Assert.ThrowsAsync<TransportException>(() =>
            Connection.OpenAsync(address, ClientHello.Encode((byte)ConnectionRole.Peer, AdminToken), new() { Tls = tls }));

        Assert.Contains("is not a node's", refusal.Message);
    }

    private async Task<Database> StartAsync(SslVerifyModes mode)
    {
        await File.WriteAllTextAsync(_folder["token"], AdminToken);
        var network = new NetworkParams { SslParams = Files(_ca.Node()) with { VerifyMode = mode } };
        var node = new ClusterParams { Nodes = _cluster.Nodes, AdminTokenFile = _folder["token"], NwParams = network };
        return (await _cluster.StartAsync(node)).Database;
    }

    private Task<Database> ConnectAsync(TestCertificate? certificate, string? token = null) => Database.ConnectAsync(
        _cluster.Addresses, new() { SslParams = Files(certificate), Token = token, ConnectTimeout = Wait.Limit });

    private SslParams Files(TestCertificate? certificate)
    {
        var files = new SecretFolder(_folder, certificate, _ca);
        return new() { CaFilePem = files.Authorities, CertFilePem = files.Certificate, PkeyFilePem = files.Key };
    }
}
