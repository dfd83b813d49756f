using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.Caching.Hybrid;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ClusterDb.ProgramTests;

/// <summary>Two instances of one application, which share nothing but the database.</summary>
public sealed class WebHostTests
{
    [Fact]
    public async Task A_session_and_a_hybrid_cache_entry_of_one_instance_are_found_by_the_other()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        await using var first = await StartAsync();
        await using var second = await StartAsync();
        using var browser = new HttpClient(new SocketsHttpHandler { UseProxy = false, CookieContainer = new CookieContainer() });

        string[] visits = [await VisitAsync(first), await VisitAsync(second), await VisitAsync(first)];
        await first.Services.GetRequiredService<HybridCache>().SetAsync("key", "from the first");

        Assert.Equal(["1", "2", "3"], visits);
        Assert.Equal("from the first",
            await second.Services.GetRequiredService<HybridCache>().GetOrCreateAsync("key", _ => ValueTask.FromResult("missed")));
        Assert.Equal(1, await (await node.Database.OpenTableAsync("data_protection_keys")).CountAsync());

        Task<string> VisitAsync(WebApplication app) => browser.GetStringAsync(app.Urls.Single());

        async Task<WebApplication> StartAsync()
        {
            var builder = WebApplication.CreateSlimBuilder();
            builder.Logging.ClearProviders();
            builder.WebHost.UseUrls($"http://{Ports.NextAddress()}");
            builder.Services.AddSingleton(node.Database).AddDistributedMemoryCache().AddClusterDbCache().AddSession()
                .AddHybridCache();
            builder.Services.AddDataProtection().PersistKeysToClusterDb();
            var app = builder.Build();
            app.UseSession();
            app.Run(context =>
            {
                context.Session.SetInt32("visits", (context.Session.GetInt32("visits") ?? 0) + 1);
                return context.Response.WriteAsync($"{context.Session.GetInt32("visits")}");
            });
            await app.StartAsync();
            return app;
        }
    }

    [Fact]
    public async Task Entries_end_at_their_time_and_a_sliding_one_is_extended_by_use_up_to_its_limit()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        using var host = HostOf(node, services => services.AddClusterDbCache("cache"));
        var cache = host.Services.GetRequiredService<IDistributedCache>();
        var (window, limit) = (TimeSpan.FromSeconds(32), DateTimeOffset.UtcNow.AddSeconds(35));
        await cache.SetStringAsync("kept", "k");
        await cache.SetStringAsync(
            "brief", "b", new DistributedCacheEntryOptions { AbsoluteExpirationRelativeToNow = TimeSpan.FromMilliseconds(200) });
        await cache.SetStringAsync(
            "sliding", "s", new DistributedCacheEntryOptions { SlidingExpiration = window, AbsoluteExpiration = limit });
        var rows = await node.Database.OpenTableAsync("cache");

        await Wait.UntilAsync(async () =>
        {
            await cache.RefreshAsync("sliding");
            return Equals((await rows.GetAsync("sliding"))!["Until"], limit.UtcDateTime);
        });

        Assert.Equal(("k", null, "s"), (cache.GetString("kept"), cache.GetString("brief"), cache.GetString("sliding")));
        Assert.InRange(await rows.GetHistoryAsync("sliding").CountAsync(), 1, 2);
        cache.Remove("kept");
        await Wait.UntilAsync(async () => await rows.CountAsync() == 1);
    }

    [Fact]
    public async Task An_elected_service_runs_on_one_instance_and_stops_before_the_next_starts()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        var log = new ConcurrentQueue<string>();
        using var first = Instance("a");
        using var second = Instance("b");
        await first.StartAsync();
        await Wait.UntilAsync(() => !log.IsEmpty);
        await second.StartAsync();
        await Wait.UntilAsync(async () => await node.Database.GetLockAsync("nightly") is { Owner: "a", Waiting: 1 });

        await node.Database.ClearLockAsync("nightly");
        await Wait.UntilAsync(
            async () => log.Count == 3 && await node.Database.GetLockAsync("nightly") is { Owner: "b", Waiting: 1 });
        await second.StopAsync();
        await Wait.UntilAsync(() => log.Count == 5);
        await first.StopAsync();

        Assert.Equal(["a starts", "a stops", "b starts", "b stops", "a starts", "a stops"], log);
        Assert.Null(await node.Database.GetLockAsync("nightly"));
        Assert.Equal(3, (await first.Services.GetRequiredService<JobQueue<long>>().GetInfoAsync()).Ready);

        IHost Instance(string name) =>
            HostOf(node, services => services.AddSingleton(log).AddSingleton(name).AddQueue<long>("terms")
            .AddElectedService<Nightly>("nightly", new() { Owner = name }));
    }

    private static IHost HostOf(ClusterNode node, Action<IServiceCollection> register)
    {
        var builder = Host.CreateEmptyApplicationBuilder(settings: null);
        register(builder.Services.AddSingleton(node.Database));
        return builder.Build();
    }

    private sealed class Nightly(Database db, HeldLock held, JobQueue<long> terms, ConcurrentQueue<string> log, string name)
        : BackgroundService
    {
        protected override async Task ExecuteAsync(CancellationToken stoppingToken)
        {
            await db.WriteAsync(
                tx =>
                {
                    tx.Require(held);
                    tx.Enqueue(terms, held.Fence);
                    return Task.CompletedTask;
                },
                stoppingToken);
            log.Enqueue($"{name} starts");
            await Task.Delay(Timeout.Infinite, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            log.Enqueue($"{name} stops");
        }
    }
}
