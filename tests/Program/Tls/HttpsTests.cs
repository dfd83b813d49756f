using System.Diagnostics;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using ClusterDb.Node.Configuration;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.ProgramTests;

public sealed class HttpsTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TestAuthority _ca = new();
    private readonly NetworkAddress _address = NetworkAddress.Parse(Ports.NextAddress());
    private ClusterNode? _node;
    private HttpServer? _server;

    public async ValueTask DisposeAsync()
    {
        await (_server?.DisposeAsync() ?? default);
        await (_node?.DisposeAsync() ?? default);
        _folder.Dispose();
    }

    [Fact]
    public async Task Clients_are_verified_told_why_not_and_cut_off_when_their_CA_goes()
    {
        var (other, own) = (new TestAuthority("Other"), _ca.Node());
        var files = new SecretFolder(_folder, own, _ca, other);
        await StartAsync(files, SslVerifyModes.Peer | SslVerifyModes.RequireCertificate, Wait.Limit);

        (await GetAsync("/v1/status", _ca.Client())).Json();
        (await GetAsync("/v1/status")).AssertProblem(403, "tls_failed", "a client certificate is required");
        (await GetAsync("/v1/status", _ca.Issue("x", [], [], -5, -1))).AssertProblem(403, "tls_failed", "'CN=x' expired on");
        Assert.Equal(HttpStatusCode.OK, (await GetAsync("/healthz")).Status);
        Assert.Equal(HttpStatusCode.OK, (await GetAsync("/readyz")).Status);
        using (var plain = new HttpApi($"{_address}"))
        {
            (await plain.GetAsync("/healthz")).AssertProblem(400, "tls_failed", "use https://");
        }

        using var socket = new TcpClient(_address.Host, _address.Port);
        await using var open = new SslStream(socket.GetStream());
        await open.AuthenticateAsClientAsync(Options(other.Client()));
        await open.WriteAsync("GET /v1/status HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"u8.ToArray());
        using var reader = new StreamReader(open);
        Assert.Equal("HTTP/1.1 200 OK", await reader.ReadLineAsync());
        files.Swap(own, _ca);
        await EndAsync(open);
        (await GetAsync("/v1/status", other.Client())).AssertProblem(403, "tls_failed", "is untrusted");
    }

    [Fact]
    public async Task A_handshake_that_stalls_is_ended_by_the_time_limit()
    {
        var limit = TimeSpan.FromSeconds(1);
        await StartAsync(new(_folder, _ca.Node(), _ca), SslVerifyModes.Peer, limit);
        var open = Stopwatch.StartNew();
        using var socket = new TcpClient(_address.Host, _address.Port);

        await socket.GetStream().WriteAsync(new byte[] { 22, 3, 1, 0, 200, 1 });

        // Only a close for some other reason can come early. A busy machine may make an honest handshake miss the limit too.
        await EndAsync(socket.GetStream());
        Assert.True(open.Elapsed >= 0.9 * limit, $"It was closed after {open.Elapsed}.");
        await Wait.UntilAsync(async () => await Record.ExceptionAsync(async () => (await GetAsync("/v1/status")).Json()) is null);
    }

    [Fact]
    public async Task A_handshake_that_stalls_counts_as_a_connection()
    {
        await StartAsync(new(_folder, _ca.Node(), _ca), SslVerifyModes.Peer, 2 * Wait.Limit, maxConnections: 1);
        var stalled = Enumerable.Range(0, 2 + ConnectionLimit.LeastSurplus)
            .Select(_ => new TcpClient(_address.Host, _address.Port)).ToList();

        await await Task.WhenAny(stalled.Select(socket => EndAsync(socket.GetStream())));

        (await GetAsync("/v1/status")).AssertProblem(503, "busy", "limit of 1 HTTP connections");
        stalled.ForEach(socket => socket.Dispose());
    }

    private static async Task EndAsync(Stream stream) =>
        Assert.True(
            await Record.ExceptionAsync(() => stream.CopyToAsync(Stream.Null).WaitAsync(Wait.Limit)) is null or IOException);

    private async Task StartAsync(SecretFolder files, SslVerifyModes mode, TimeSpan limit, int maxConnections = 100)
    {
        SslParams ssl =
            new() { CaFilePem = files.Authorities, CertFilePem = files.Certificate, PkeyFilePem = files.Key, VerifyMode = mode };
        var options = new NodeOptions { MemoryBudgetBytes = 16 << 20, LogBytes = 1 << 20, MaxConnections = maxConnections };
        var plan = new ServeSettings
        {
            Data = _folder["data"],
            Address = Ports.NextAddress(),
            Http = $"{_address}",
            Cluster = new() { NwParams = new() { SslParams = ssl, ConnectTimeout = limit } },
            Options = options,
        }.Resolve();
        var endPoints = await HttpServer.ResolveAsync(_address, plan.Cluster, options);
        _node = await ClusterNode.StartAsync(plan.Data, plan.Cluster, options);
        _server = await HttpServer.StartAsync(_address, endPoints, hosts: [], _node, NullLogger.Instance);
        await _node.WaitUntilReadyAsync().WaitAsync(Wait.Limit);
    }

    private SslClientAuthenticationOptions Options(TestCertificate? own)
    {
        var policy = Trust.OfflinePolicy(X509ChainTrustMode.CustomRootTrust);
        policy.CustomTrustStore.ImportFromPem(_ca.Pem);
        return new()
        {
            TargetHost = _address.Host,
            CertificateChainPolicy = policy,
            ClientCertificateContext = own is null
                ? null
                : SslStreamCertificateContext.Create(X509Certificate2.CreateFromPem(own.Pem, own.KeyPem), null, offline: true),
        };
    }

    private async Task<Reply> GetAsync(string path, TestCertificate? own = null)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, SslOptions = Options(own) });
        using var response = await client.GetAsync($"https://{_address}{path}");
        return new(
            response.StatusCode, response.Content.Headers.ContentType?.MediaType, await response.Content.ReadAsStringAsync());
    }
}
