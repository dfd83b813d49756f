using System.Net;
using System.Net.Sockets;
using System.Text;

namespace ClusterDb.ProgramTests.Access;

/// <summary>One node with access control, started once.</summary>
public sealed class GuardedNode : IAsyncLifetime
{
    public const string AdminToken = "the-first-administrator's-token";

    private readonly TempFolder _folder = new();

    public string TokenFile => _folder["token"];

    public Database Admin { get; private set; } = null!;

    internal NodeProcess Node { get; } = new();

    public async ValueTask InitializeAsync()
    {
        await File.WriteAllTextAsync(TokenFile, AdminToken);
        Node.Start("--address", Node.Address, "--admin-token-file", TokenFile, "--max-connections", "16");
        await Node.ReadyAsync();
        Admin = await Database.ConnectAsync(Node.Address, new() { Token = AdminToken, ConnectTimeout = Wait.Limit });
    }

    public ValueTask DisposeAsync()
    {
        Admin?.Dispose();
        Node.Dispose();
        _folder.Dispose();
        return default;
    }
}

public sealed class AccessTests(GuardedNode guarded) : IClassFixture<GuardedNode>
{
    private HttpApi Http => guarded.Node.Http;

    [Fact]
    public void Every_route_declares_what_it_needs_and_none_goes_round_the_guard()
    {
        var sources = Directory.EnumerateFiles(Path.Combine(Repository.Root, "http"), "*.cs", SearchOption.AllDirectories);

        Assert.Empty(RouteTable.All.Where(route => route is { Needs: null, IsProbe: false }).Select(route => route.Pattern));
        Assert.Equal(["/healthz", "/readyz"], RouteTable.All.Where(route => route.IsProbe).Select(route => route.Pattern));
        Assert.Empty(sources.Where(file => File.ReadAllText(file).Contains("Node.Database", StringComparison.Ordinal)).ToList());
    }

    [Fact]
    public async Task Every_route_but_the_probes_asks_who_is_calling_and_for_a_right()
    {
        var powerless = Bearer(await guarded.Admin.CreateUserAsync("powerless", []));
        foreach (var route in RouteTable.All.Where(route => !route.IsProbe))
        {
            var path = route.Pattern.Replace("{", "").Replace("}", "");
            (await Http.SendAsync(route.Method, path)).AssertProblem(401, "unauthenticated");
            (await Http.SendAsync(route.Method, path, null, Bearer("cdb_guess"))).AssertProblem(401, "unauthenticated");
            if (path != "/v1/status")
            {
                (await Http.SendAsync(route.Method, path, null, powerless)).AssertProblem(403, "access_denied");
            }
        }

        (await Http.SendAsync("GET", "/readyz", null, ("Host", "pod.example"))).Json();
        (await Http.SendAsync("GET", "/v1/status", null, powerless, ("Host", "db.example"))).Json();
        (await Http.SendAsync("GET", "/v1/status", null, ("Authorization", "Basic AAAA"))).AssertProblem(401, "unauthenticated");
        using var challenge = await Http.Client.GetAsync(Http.Url("/v1/status"));
        Assert.Equal(["Basic", "Bearer"], challenge.Headers.WwwAuthenticate.Select(header => header.Scheme));
    }

    [Fact]
    public async Task Http_holds_a_user_to_the_same_rights_and_revoking_ends_a_stream()
    {
        var (own, other) =
            (await guarded.Admin.CreateTableAsync<Entry>("own"), await guarded.Admin.CreateTableAsync<Entry>("other"));
        var token = await guarded.Admin.CreateUserAsync("web", [new(Right.Write, "own")]);
        var admin = Bearer(GuardedNode.AdminToken);
        var basic = ("Authorization", $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"anyone:{token}"))}");

        var written = (await Http.SendAsync("POST", "/v1/tables/own/rows", """{"Id":1}""", basic, ("Idempotency-Key", "k")))
            .Json();
        var repeated = (await Http.SendAsync("POST", "/v1/tables/own/rows", """{"Id":1}""", basic, ("Idempotency-Key", "k")))
            .Json();
        (await Http.SendAsync("POST", "/v1/tables/own/rows", """{"Id":2}""", admin, ("Idempotency-Key", "k"))).Json();
        Assert.Equal(written.ToString(), repeated.ToString());
        Assert.Equal(2, (await Http.SendAsync("GET", "/v1/tables/own/rows", null, basic)).Lines().Length);
        Assert.DoesNotContain(other.Name, (await Http.SendAsync("GET", "/v1/tables", null, basic)).Lines()[0]);
        (await Http.SendAsync("GET", "/v1/tables/other/rows", null, basic)).AssertProblem(403, "access_denied", "'other'");
        (await Http.SendAsync("POST", "/v1/tables/other/rows", """{"Id":1}""", basic)).AssertProblem(403, "access_denied");
        (await Http.SendAsync("DELETE", "/v1/tables/own/rows/1", null, basic, ("Origin", "http://site.example")))
            .AssertProblem(403, "cross_site_request");

        using var request = new HttpRequestMessage(HttpMethod.Get, Http.Url("/v1/tables/own/changes"));
        request.Headers.Authorization = new("Bearer", token);
        using var stream = await Http.Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        await guarded.Admin.RevokeAsync("web", "own");
        await own.PutAsync(new(4711));
        var events = await stream.Content.ReadAsStringAsync().WaitAsync(Wait.Limit);
        Assert.Contains("access_denied", events);
        Assert.DoesNotContain(":4711", events);
    }

    [Fact]
    public async Task Silent_connections_do_not_keep_a_user_out()
    {
        List<TcpClient> silent = [];
        for (var i = 0; i < 12; i++)
        {
            silent.Add(new());
            await silent[i].ConnectAsync(IPEndPoint.Parse(Http.Address));
        }

        // Half of the 16 places are for strangers.
        await Wait.UntilAsync(() => silent.Count(client => client.Client.Poll(0, SelectMode.SelectRead)) >= 4);
        Assert.Contains(silent, client => !client.Client.Poll(0, SelectMode.SelectRead));
        using var fresh = new HttpApi(Http.Address);
        (await fresh.SendAsync("GET", "/v1/status", null, Bearer(GuardedNode.AdminToken))).Json();
        silent.ForEach(client => client.Dispose());
    }

    [Fact]
    public async Task The_command_line_makes_a_user_and_is_held_to_that_users_rights()
    {
        var node = guarded.Node;
        var token = Assert.Single(
            (await node.RunAsync("user", "create", "cli", "read", "--table", "a", "--table", "b",
                "--token-file", guarded.TokenFile)).Lines());
        var left = await node.RunAsync("user", "revoke", "cli", "--table", "a", "--json", "--token-file", guarded.TokenFile);
        var start = RunningProgram.StartInfo(RunningProgram.Clusterdb, node.Aimed("user", "grant", "cli", "admin"));
        start.Environment["CLUSTERDB_TOKEN"] = token;
        using var ambitious = new RunningProgram(start);

        Assert.Equal("""{"name":"cli","knownBy":"token","grants":[{"right":"read","table":"b"}]}""", left.Json().ToString());
        (await ambitious.EndedAsync()).AssertOneLine(1, "User 'cli' has no admin right on the whole database.");
    }

    [Fact]
    public async Task Http_beyond_loopback_is_refused_before_anything_is_opened()
    {
        using var node = new NodeProcess();

        // The port is taken, so even a node that tries is never open to the network.
        node.Start("--address", node.Address, "--http", Http.Address.Replace("127.0.0.1", "0.0.0.0"));

        (await node.Program.EndedAsync()).AssertOneLine(2, "--insecure");
        Assert.False(Directory.Exists(node.Data));
    }

    private static (string, string) Bearer(string token) => ("Authorization", $"Bearer {token}");

    public sealed record Entry([property: Key] long Id);
}
