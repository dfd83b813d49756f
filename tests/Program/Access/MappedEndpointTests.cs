using System.Net;
using System.Security.Claims;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ClusterDb.ProgramTests.Access;

/// <summary>A node's routes in a real application. Its middleware stands in for other machines and for TLS.</summary>
public sealed class MappedEndpointTests : IAsyncDisposable
{
    private const string Table = """{"columns":[{"name":"k","type":"string"},{"name":"v","type":"string"}],"key":["k"]}""";
    private const string Token = "the-first-administrator's-token";

    private static readonly (string, string) Remote = ("Test-Remote", "192.0.2.1");
    private static readonly (string, string) Https = ("Test-Https", "yes");
    private static readonly (string, string) Operator = ("Test-Role", "operator");
    private static readonly NodeOptions Small = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 1 << 20 };

    private readonly TempFolder _folder = new();
    private readonly HttpApi _http = new(Ports.NextAddress());
    private WebApplication? _app;

    [Theory]
    [InlineData("", "")]
    [InlineData("/db", "/db")]
    [InlineData("/{tenant}/db", "/base/a%2Fb/db")]
    public async Task Keys_keep_their_meaning_under_any_prefix(string group, string prefix)
    {
        await StartAsync(app => app.MapGroup(group).MapClusterDb());
        var table = $"{prefix}/v1/tables/t";
        (await _http.SendAsync("PUT", table, Table)).Json();
        foreach (var key in (string[])["a/b", "a%2Fb", "", "A", "é +"])
        {
            await _http.PostAsync($"{table}/rows", new { k = key, v = $"<{key}>" });
            var found = (await _http.GetAsync($"{table}/rows/{Uri.EscapeDataString(key)}")).Json();
            Assert.Equal($"<{key}>", found.GetProperty("row").GetProperty("v").GetString());
        }

        // Routing takes each of these for the table itself.
        (await _http.SendAsync("DELETE", $"{table}/rows/..")).AssertProblem(400, "invalid_request", "'key'");
        (await _http.SendAsync("DELETE", $"{table}/rows/%2E%2e")).AssertProblem(400, "invalid_request", "'key'");
        (await _http.SendAsync("DELETE", $"{table}/")).AssertProblem(404, "route_not_found");
        (await _http.SendAsync("DELETE", $"{prefix}/v1/TABLES/t")).AssertProblem(404, "route_not_found");
        (await _http.SendAsync("PATCH", table)).AssertProblem(405, "method_not_allowed", "GET, PUT, DELETE");
        Assert.Equal(5, (await _http.GetAsync($"{table}/rows")).Lines().Length);

        var document = (await _http.GetAsync($"{prefix}/v1/openapi.json")).Json();
        Assert.Equal(prefix is "" ? "/" : prefix, document.GetProperty("servers")[0].GetProperty("url").GetString());

        using var page = await _http.Client.GetAsync(_http.Url(prefix is "" ? "/" : prefix));
        Assert.Equal("text/html", page.Content.Headers.ContentType?.MediaType);
        using var overview = await _http.Client.GetAsync(new Uri(page.RequestMessage!.RequestUri!, "page/overview"));
        Assert.Contains("\"tableCount\":1", await overview.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task The_application_keeps_its_own_routes_and_its_own_404()
    {
        await StartAsync(app =>
        {
            app.MapClusterDb(app.Services.GetRequiredService<ClusterNode>());
            app.MapGet("/", () => "home");
            app.Map("/healthz", () => "well");
            app.MapGet("/v1/orders", () => "orders");
        });

        Assert.Equal("home", (await _http.GetAsync("/")).Body);
        Assert.Equal("well", (await _http.GetAsync("/healthz")).Body);
        Assert.Equal("orders", (await _http.GetAsync("/v1/orders")).Body);
        Assert.Equal(new(HttpStatusCode.NotFound, null, ""), await _http.GetAsync("/v1/nothing"));
        Assert.Contains("clusterdb_commit_duration", (await _http.GetAsync("/metrics")).Body);
    }

    [Fact]
    public async Task An_idempotency_key_means_the_same_under_every_prefix()
    {
        await StartAsync(app => Array.ForEach(["", "/db"], prefix => app.MapGroup(prefix).MapClusterDb()));
        var rows = await _http.CreateTableAsync("t", "k:string", "k");

        var first = await _http.SendAsync("POST", rows, """{"k":"a"}""", ("Idempotency-Key", "once"));
        var again = await _http.SendAsync("POST", $"/db{rows}", """{"k":"a"}""", ("Idempotency-Key", "once"));

        Assert.Equal(first.Lines(), again.Lines());
    }

    [Fact]
    public async Task By_default_other_machines_and_proxies_get_only_the_probes()
    {
        await StartAsync(app =>
        {
            app.MapClusterDb();
            app.MapGroup("/anonymous").RequireAuthorization().MapClusterDb().AllowAnonymous();
        });

        foreach (var caller in new[] { Remote, ("X-Forwarded-For", "127.0.0.1"), ("Forwarded", "for=a"), ("X-Real-IP", "::1") })
        {
            foreach (var route in RouteTable.All.Where(route => !route.IsProbe))
            {
                var path = route.Pattern.Replace("{", "").Replace("}", "");
                (await _http.SendAsync(route.Method, path, null, caller, Https, Operator))
                    .AssertProblem(403, "not_exposed", "RequireAuthorization");
            }

            (await _http.SendAsync("GET", "/anonymous/v1/tables", null, caller)).AssertProblem(403, "not_exposed");
            (await _http.SendAsync("GET", "/readyz", null, caller)).Json();
        }

        using var likeNginx = new HttpRequestMessage(HttpMethod.Get, _http.Url("/v1/tables")) { Version = HttpVersion.Version10 };
        Assert.Equal(HttpStatusCode.Forbidden, (await _http.Client.SendAsync(likeNginx)).StatusCode);
        (await TablesAsync(("Host", "rebound.example"))).AssertProblem(403, "host_not_allowed", "RequireHost");
        (await TablesAsync(("Origin", "http://other.example"))).AssertProblem(403, "cross_site_request");
        (await TablesAsync()).Json();
    }

    [Fact]
    public async Task A_probe_tells_other_machines_no_more_than_that_the_node_is_not_ready()
    {
        var withoutQuorum = new ClusterParams { Nodes = [new(Ports.NextAddress()), new(Ports.NextAddress())] };
        await StartAsync(app => app.MapClusterDb(), withoutQuorum, becomesReady: false);

        (await _http.SendAsync("GET", "/readyz", null, Remote)).AssertProblem(503, "no_quorum", "Its status says why");
        Assert.DoesNotContain("Its status says why", (await _http.GetAsync("/readyz")).Body);
    }

    [Fact]
    public async Task The_applications_authorization_decides_who_gets_in()
    {
        await StartAsync(app => app.MapClusterDb().RequireAuthorization(policy => policy.RequireRole("operator")));

        Assert.Equal(HttpStatusCode.Unauthorized, (await TablesAsync()).Status);
        Assert.Equal(HttpStatusCode.Forbidden, (await TablesAsync(Remote, ("Test-Role", "customer"))).Status);
        (await TablesAsync(Remote, Operator, ("Host", "db.example"))).Json();
        (await TablesAsync(Remote, Operator, ("Sec-Fetch-Site", "cross-site"))).AssertProblem(403, "cross_site_request");
    }

    [Fact]
    public async Task Access_control_lets_other_machines_in_over_https_with_a_token()
    {
        await File.WriteAllTextAsync(_folder["token"], Token);
        await StartAsync(app => app.MapClusterDb(), OneNode() with { AdminTokenFile = _folder["token"] });
        var bearer = ("Authorization", $"Bearer {Token}");

        (await TablesAsync()).AssertProblem(401, "unauthenticated");
        (await TablesAsync(Remote, Https)).AssertProblem(401, "unauthenticated");
        (await TablesAsync(Remote, bearer)).AssertProblem(403, "not_exposed", "Without HTTPS");
        (await TablesAsync(Remote, Https, bearer)).Json();
    }

    [Fact]
    public async Task A_node_that_requires_client_certificates_is_not_opened_to_callers_without_one()
    {
        var authority = new TestAuthority();
        var files = new SecretFolder(_folder, authority.Node(), authority);
        var ssl = new SslParams
        {
            CaFilePem = files.Authorities,
            CertFilePem = files.Certificate,
            PkeyFilePem = files.Key,
            VerifyMode = SslVerifyModes.Peer | SslVerifyModes.RequireCertificate,
        };
        await StartAsync(app => app.MapClusterDb(), OneNode() with { NwParams = new() { SslParams = ssl } });

        (await TablesAsync(Https)).AssertProblem(403, "not_exposed", "client certificates");
    }

    [Fact]
    public async Task An_insecure_node_answers_everyone_under_the_names_that_are_listed()
    {
        await StartAsync(app => app.MapClusterDb().RequireHost("db.example", "*:99"), OneNode() with { Insecure = true });

        (await TablesAsync(Remote, ("Host", "db.example"))).Json();
        (await TablesAsync(Remote, ("Host", "rebound.example:99"))).AssertProblem(403, "host_not_allowed");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_body_is_limited_even_after_the_application_has_begun_to_read_it(bool peeks)
    {
        await StartAsync(app =>
        {
            app.Use(async (context, next) =>
            {
                context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
                if (peeks)
                {
                    context.Request.BodyReader.AdvanceTo((await context.Request.BodyReader.ReadAsync()).Buffer.Start);
                }

                await next();
            });
            app.MapClusterDb();
        });

        (await _http.SendAsync("PUT", "/v1/tables/t", Table.PadRight((1 << 20) + 1), ("Expect", "100-continue")))
            .AssertProblem(413, "body_too_large", "1048576");
    }

    [Fact]
    public async Task A_watch_does_not_keep_the_application_from_stopping()
    {
        await StartAsync(app => app.MapClusterDb());
        await _http.CreateTableAsync("t", "k:string", "k");
        using var watch =
            await _http.Client.GetAsync(_http.Url("/v1/tables/t/changes"), HttpCompletionOption.ResponseHeadersRead);
        Assert.Equal(HttpStatusCode.OK, watch.StatusCode);

        await _app!.StopAsync().WaitAsync(Wait.Limit);
    }

    [Fact]
    public async Task Mapping_without_a_node_says_how_to_register_one()
    {
        await using var app = WebApplication.CreateSlimBuilder().Build();

        Assert.Contains("AddClusterDbNode", Assert.Throws<InvalidOperationException>(() => app.MapClusterDb()).Message);
    }

    public async ValueTask DisposeAsync()
    {
        _http.Dispose();
        if (_app is not null)
        {
            await _app.StopAsync();
            await _app.DisposeAsync();
        }

        _folder.Dispose();
    }

    private static ClusterParams OneNode() => new() { Nodes = [new(Ports.NextAddress())] };

    private static Task PretendAsync(HttpContext context, RequestDelegate next)
    {
        var headers = context.Request.Headers;
        context.Request.IsHttps = headers.ContainsKey(Https.Item1);
        if (headers[Remote.Item1] is [{ } address])
        {
            context.Connection.RemoteIpAddress = IPAddress.Parse(address);
        }

        if (headers[Operator.Item1] is [{ } role])
        {
            context.User = new(new ClaimsIdentity([new Claim(ClaimTypes.Role, role)], "test"));
        }

        return next(context);
    }

    private Task<Reply> TablesAsync(params (string, string)[] headers) => _http.SendAsync("GET", "/v1/tables", null, headers);

    private async Task StartAsync(Action<WebApplication> map, ClusterParams? cluster = null, bool becomesReady = true)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls($"http://{_http.Address}");
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = Timeout.InfiniteTimeSpan);
        builder.Services.AddRouting().AddAuthorization().AddAuthentication().AddBearerToken();
        builder.Services.AddDataProtection().UseEphemeralDataProtectionProvider();
        builder.Services.AddClusterDbNode(_folder["data"], cluster, Small);
        _app = builder.Build();
        _app.Use(PretendAsync).UsePathBase("/base").UseRouting().UseAuthorization();
        map(_app);
        await _app.StartAsync();
        if (becomesReady)
        {
            await _app.Services.GetRequiredService<ClusterNode>().WaitUntilReadyAsync().WaitAsync(Wait.Limit);
        }
    }
}
