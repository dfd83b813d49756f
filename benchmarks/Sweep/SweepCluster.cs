using System.Diagnostics;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Sweep;

/// <summary>Two servers, of which one leads, and a follower in this process; and each way of reaching them.</summary>
internal sealed class SweepCluster : IAsyncDisposable
{
    private static readonly string Program = Repository.Output("ClusterDb.Node", "clusterdb");

    private readonly Servers _servers = new();
    private readonly TempFolder _files = new();
    private readonly string[] _addresses = [Ports.NextAddress(), Ports.NextAddress(), Ports.NextAddress()];
    private readonly string[] _httpAddresses = [Ports.NextAddress(), Ports.NextAddress()];
    private string[] _commandOptions = [];
    private ClusterNode? _node;
    private HttpClient? _http;

    public Database Remote { get; private set; } = null!;

    public Database Embedded => _node!.Database;

    public string PathOf(string file) => _files[file];

    /// <param name="isSecure">With TLS and access control, and as a user who is an administrator.</param>
    public async Task StartAsync(bool isSecure)
    {
        var (ca, admin) = (PathOf("ca.crt"), PathOf("admin.token"));
        var ssl = new SslParams { CaFilePem = ca, CertFilePem = PathOf("node.crt"), PkeyFilePem = PathOf("node.key") };
        string[] secure =
            ["--tls-ca", ca, "--tls-cert", ssl.CertFilePem, "--tls-key", ssl.PkeyFilePem, "--admin-token-file", admin];
        var options = new DatabaseOptions { ConnectTimeout = Wait.Limit };
        if (isSecure)
        {
            await RunAsync(["certs", "ca", "--dir", _files.Path]);
            await RunAsync(["certs", "node", "127.0.0.1", "--name", "node", "--dir", _files.Path]);
            options = options with { SslParams = new() { CaFilePem = ca }, Token = RandomNumberGenerator.GetHexString(64) };
            await File.WriteAllTextAsync(admin, options.Token);
        }

        for (var id = 0; id < 2; id++)
        {
            _servers.Start(Program, [
                "serve", "--data", _servers.FolderOf(id), "--node-id", $"{id}", "--nodes", string.Join(',', _addresses),
                "--http", _httpAddresses[id], .. isSecure ? secure : []]);
        }

        var leader = await StartFollowerAsync(new()
        {
            NodeId = 2,
            Nodes = [.. _addresses.Select(address => new ClusterNodeParams(address))],
            AdminTokenFile = isSecure ? admin : null,
            NwParams = new() { SslParams = isSecure ? ssl : null },
        });
        var handler = new SocketsHttpHandler();
        _http = new(handler) { BaseAddress = new($"{(isSecure ? "https" : "http")}://{_httpAddresses[leader]}/v1/") };
        _commandOptions = ["--server", _addresses[leader]];
        if (isSecure)
        {
            options = options with { Token = await Embedded.CreateUserAsync("sweep", [new(Right.Admin)]) };
            await File.WriteAllTextAsync(PathOf("user.token"), options.Token);
            _commandOptions = [.. _commandOptions, "--tls-ca", ca, "--token-file", PathOf("user.token")];
            _http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", options.Token);
            handler.SslOptions.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                CustomTrustStore = { X509CertificateLoader.LoadCertificateFromFile(ca) },
            };
        }

        Remote = await Database.ConnectAsync(_addresses[leader], options);
    }

    /// <summary>Returns the number of lines in the answer.</summary>
    public async Task<long> SendAsync(string method, string path, string? json = null)
    {
        using var request = new HttpRequestMessage(new(method), path);
        request.Content = json is null ? null : new StringContent(json, Encoding.UTF8, "application/json");
        using var response = await _http!.SendAsync(request);
        var body = await response.Content.ReadAsByteArrayAsync();
        return response.IsSuccessStatusCode
            ? body.AsSpan().Count((byte)'\n')
            : throw new InvalidDataException($"{method} {path}: {Encoding.UTF8.GetString(body)}");
    }

    /// <summary>Reads a stream of events until that many have come.</summary>
    public async Task<long> ListenAsync(string path, int events)
    {
        using var reader = new StreamReader(await _http!.GetStreamAsync(path));
        var seen = 0;
        while (seen < events && await reader.ReadLineAsync() is { } line)
        {
            seen += line.StartsWith("data:", StringComparison.Ordinal) ? 1 : 0;
        }

        return seen;
    }

    /// <summary>Runs the command line to its end, and returns the number of lines that it printed.</summary>
    public async Task<long> RunAsync(string[] arguments, string input = "")
    {
        using var process = Process.Start(new ProcessStartInfo(Program, [.. arguments, .. _commandOptions])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.StandardInput.WriteAsync(input);
        process.StandardInput.Close();
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? (await output).AsSpan().Count('\n')
            : throw new InvalidDataException($"clusterdb {arguments[0]}: {await errors}");
    }

    public async ValueTask DisposeAsync()
    {
        _http?.Dispose();
        Remote?.Dispose();
        await (_node?.DisposeAsync() ?? default);
        _servers.Dispose();
        _files.Dispose();
    }

    /// <summary>Returns the leader's id.</summary>
    private async Task<int> StartFollowerAsync(ClusterParams cluster)
    {
        while (true)
        {
            _node = await ClusterNode.StartAsync(_servers.FolderOf(cluster.NodeId), cluster);
            await _node.WaitUntilReadyAsync();
            if (_node.Status.LeaderId is { } leader && leader != cluster.NodeId)
            {
                return leader;
            }

            await _node.DisposeAsync();
        }
    }
}
