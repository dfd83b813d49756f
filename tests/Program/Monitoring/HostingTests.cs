using ClusterDb.Cluster.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace ClusterDb.ProgramTests;

public sealed class HostingTests
{
    [Fact]
    public async Task A_client_starts_before_its_node_and_both_hosts_outlive_the_nodes_failure()
    {
        using var folder = new TempFolder();
        var (address, log) = (Ports.NextAddress(), new CapturedLog());
        using var client = HostOf(services => services.AddClusterDb(Section($"ConnectionString={address} ConnectTimeout=1s")));
        await client.StartAsync();
        Assert.Equal(HealthStatus.Unhealthy, await HealthAsync(client));

        using var server = HostOf(services => services
            .AddClusterDbNode(Section($"Data={folder["data"]} MemoryBudgetBytes=16m Cluster:Nodes:0={address}"))
            .AddSingleton(log.For("host")));
        await server.StartAsync();
        await Wait.UntilAsync(async () => await HealthAsync(client) == HealthStatus.Healthy);
        await (await client.Services.GetRequiredService<Database>().CreateTableAsync<Note>("notes")).PutAsync(new(1, "hello"));
        var notes = await server.Services.GetRequiredService<Database>().OpenTableAsync<Note>("notes");
        Assert.Equal(new(1, "hello"), await notes.GetAsync(1));
        Assert.Equal(1, log.Count("belongs to cluster"));

        server.Services.GetRequiredService<ClusterNode>().Supervisor.Serving.Replica.Fail(new IOException("The disk broke."));
        await Wait.UntilAsync(async () => await HealthAsync(server) == HealthStatus.Unhealthy);
        Assert.False(server.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping.IsCancellationRequested);
        await server.StopAsync();
    }

    [Fact]
    public async Task An_embedded_node_serves_the_other_services_to_their_end_and_then_frees_its_folder()
    {
        using var folder = new TempFolder();
        var small = new NodeOptions { MemoryBudgetBytes = 16 << 20 };
        using var host =
            HostOf(services => services.AddHostedService<Diarist>().AddClusterDbNode(folder["data"], options: small));
        await host.StartAsync();
        await host.StopAsync();

        await using var node = await ClusterNode.StartAsync(folder["data"], options: small);
        Assert.Equal(new(1, "last words"), await (await node.Database.OpenTableAsync<Note>("notes")).GetAsync(1));
    }

    [Fact]
    public void Configuration_reaches_nested_records_and_lists_and_leaves_the_defaults_alone()
    {
        var cluster = SectionBinder.Bind(
            Section("nodeid=1 Nodes:0=a:1 Nodes:1:Address=b:2 Nodes:1:QRank=3 Window:Timeout=2ms "
                + "ModeMask=DebugOutput,EarlyDataSend NwParams:KeepAliveTime=00:00:07"),
            new ClusterParams { SyncMsgObjects = 5 },
            NodeSections.Cluster);
        var options = SectionBinder.Bind(Section("Limits:MaxRowBytes=1m History=1.5h"), new NodeOptions(), NodeSections.Options);

        Assert.Equal([new("a:1"), new("b:2", 3)], cluster.Nodes);
        Assert.Equal((1, 5, (ClusterModes)3), (cluster.NodeId, cluster.SyncMsgObjects, cluster.ModeMask));
        Assert.Equal((2, 7), (cluster.Window!.Timeout.TotalMilliseconds, cluster.NwParams.KeepAliveTime.TotalSeconds));
        Assert.Equal((1 << 20, 90), (options.Limits.MaxRowBytes, options.History.TotalMinutes));
        Assert.Equal(8 << 20, DataLimits.Default.MaxRowBytes);
    }

    [Fact]
    public void Every_public_option_has_a_key_that_sets_it()
    {
        AssertBinds<DatabaseOptions>(ClientSections.Options);
        AssertBinds<NodeOptions>(NodeSections.Options);
        AssertBinds<ClusterParams>(NodeSections.Cluster);
    }

    [Fact]
    public void Tls_and_tokens_bind_and_a_bad_token_is_not_repeated()
    {
        var client = SectionBinder.Bind(
            Section("Token=sesame SslParams:CaFilePem=ca.pem"), new DatabaseOptions(), ClientSections.Options);
        var node = SectionBinder.Bind(
            Section("AdminTokenFile=token NwParams:SslParams:VerifyMode=3"), new ClusterParams(), NodeSections.Cluster);
        var error = Assert.Throws<ClusterDbException>(
            () => SectionBinder.Bind(Section("Token=se\tsame"), client, ClientSections.Options));

        Assert.Equal(("sesame", new SslParams { CaFilePem = "ca.pem" }), (client.Token, client.SslParams));
        Assert.Equal(("token", (SslVerifyModes)3), (node.AdminTokenFile, node.NwParams.SslParams!.VerifyMode));
        Assert.StartsWith("The setting 'Db:Token' is not allowed", error.Message);
        Assert.DoesNotContain("same", error.Message);
    }

    [Fact]
    public async Task The_health_check_looks_past_a_node_that_is_not_ready()
    {
        using var folder = new TempFolder();
        var (waiting, serving) = (Ports.NextAddress(), Ports.NextAddress());
        var small = new NodeOptions { MemoryBudgetBytes = 16 << 20 };
        await using var first = await ClusterNode.StartAsync(
            folder["0"], new() { Nodes = [new(waiting), new(Ports.NextAddress())] }, small);
        await using var second = await ClusterNode.StartAsync(folder["1"], new() { Nodes = [new(serving)] }, small);
        await second.WaitUntilReadyAsync();
        using var client = HostOf(services => services.AddClusterDb($"{waiting},{serving},connect_timeout=50s"));

        Assert.Equal(HealthStatus.Healthy, await HealthAsync(client));
    }

    [Theory]
    [InlineData("History=5m", "'Db:Data' is missing")]
    [InlineData("Data=d Histroy=5m", "'Db:Histroy' is unknown. The settings there are Data, Cluster, MemoryBudgetBytes")]
    [InlineData("Data=d History=5", "'Db:History' must be a time such as")]
    [InlineData("Data=d History=24:00:00", "'Db:History' must be a time such as")]
    [InlineData("Data=d History=1:30", "'Db:History' must be a time such as")]
    [InlineData("Data=d MaxConnections=4g", "'Db:MaxConnections' must be a whole number")]
    [InlineData("Data=d Limits=7", "'Db:Limits' must be a section")]
    [InlineData("Data=d Limits:MaxKeyBytes=0", "'Db:Limits:MaxKeyBytes' is not allowed")]
    [InlineData("Data=d EventCallback=log", "'Db:EventCallback' can only be set in code")]
    [InlineData("Data=d Cluster:ModeMask=64", "must be one of None, DebugOutput")]
    [InlineData("Data=d Cluster:Nodes=a:1", "'Db:Cluster:Nodes' must be a list")]
    [InlineData("Data=d Cluster:Nodes:1=a:1", "item 0 comes next")]
    [InlineData("Data=d Cluster:Nodes:0:QRank=2", "'Db:Cluster:Nodes:0:Address' is missing")]
    [InlineData("Data=d MemoryBudgetBytes=1", "memory")]
    public void A_bad_setting_of_a_node_is_refused_by_name_when_it_is_registered(string settings, string complaint)
    {
        var error = Assert.Throws<ClusterDbException>(() => new ServiceCollection().AddClusterDbNode(Section(settings)));

        Assert.Equal(ErrorCode.InvalidSettings, error.Code);
        Assert.Contains(complaint, error.Message, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void A_bad_address_or_a_second_database_is_refused()
    {
        var services = new ServiceCollection();
        var error = Assert.Throws<ClusterDbException>(() => services.AddClusterDb(Section("ConnectionString=127.0.0.1:port")));

        Assert.Contains("'Db:ConnectionString' is malformed", error.Message);
        Assert.Throws<InvalidOperationException>(() => services.AddClusterDb("127.0.0.1:1").AddClusterDbNode("d"));
    }

    private static void AssertBinds<T>(Func<SectionBinder, T, T> bind)
        where T : new()
    {
        AssertProperties(typeof(T), "", bound => bound);

        void AssertProperties(Type type, string prefix, Func<object, object> recordIn)
        {
            foreach (var property in type.GetProperties())
            {
                var (key, kind) = (prefix + property.Name, property.PropertyType);
                object ValueIn(object bound) => property.GetValue(recordIn(bound))!;
                object Bind(string text) => SectionBinder.Bind(Section($"{key}={text}"), new T(), bind)!;
                if (SettingText.Expected(kind) is not null)
                {
                    // Two values, since one of them may be the default.
                    string[] samples = ["true", "false", "7s", "8s", "1", "2"];
                    var texts = samples.Where(text => SettingText.Parse(text, kind) is not null).ToList();
                    Assert.True(texts.Count >= 2, key);
                    Assert.All(texts, text => Assert.Equal(SettingText.Parse(text, kind), ValueIn(Bind(text))));
                }
                else if (kind.GetConstructor([]) is not null)
                {
                    AssertProperties(kind, $"{key}:", ValueIn);
                }
                else
                {
                    Assert.DoesNotContain("is unknown", Record.Exception(() => Bind("a:1"))?.Message ?? "");
                }
            }
        }
    }

    private static IConfigurationSection Section(string settings) => new ConfigurationBuilder()
        .AddInMemoryCollection(
            settings.Split(' ').Select(each => each.Split('=', 2))
                .ToDictionary(each => $"Db:{each[0]}", string? (each) => each[1]))
        .Build().GetSection("Db");

    private static IHost HostOf(Action<IServiceCollection> register)
    {
        var builder = Host.CreateEmptyApplicationBuilder(settings: null);
        register(builder.Services);
        builder.Services.AddHealthChecks().AddCheck<ClusterDbHealthCheck>("clusterdb");
        return builder.Build();
    }

    private static async Task<HealthStatus> HealthAsync(IHost host) =>
        (await host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Status;

    public sealed record Note([property: Key] long Id, string Text);

    private sealed class Diarist(Database database) : IHostedService
    {
        public Task StartAsync(CancellationToken cancellationToken) =>
            database.CreateTableAsync<Note>("notes", cancellationToken);

        public async Task StopAsync(CancellationToken cancellationToken) =>
            await (await database.OpenTableAsync<Note>("notes", cancellationToken))
                .PutAsync(new(1, "last words"), cancellationToken);
    }
}
