using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using ClusterDb.Cluster.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace ClusterDb.Http.Server;

/// <summary>Kestrel by itself. The generic host would add start-up time, and signal handling and settings of its own.</summary>
internal sealed class HttpServer(KestrelServer kestrel, RequestPipeline pipeline)
    : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private const int WriteBufferBytes = 32 << 10;
    private static readonly TimeSpan DrainLimit = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan HeaderLimit = TimeSpan.FromSeconds(10);

    // Made for the first request, because loading it takes some 50 ms that the node need not wait for.
    private readonly Lazy<RequestDelegate> _routing = new(() => BuildRouting(pipeline));

    /// <summary>What there is to bind. It is judged before the node starts, so that a refusal leaves nothing half open.</summary>
    public static async Task<EndPoint[]> ResolveAsync(NetworkAddress address, ClusterParams cluster, NodeOptions options)
    {
        try
        {
            var endPoints = await address.ResolveAsync(AddressFamily.Unspecified, CancellationToken.None);
            NodeSettings.From(cluster, options).Transport.BeforeBind!(address, endPoints);
            return endPoints;
        }
        catch (SocketException error)
        {
            throw CannotListen(address, error);
        }
    }

    public static async Task<HttpServer> StartAsync(
        NetworkAddress address, EndPoint[] endPoints, string[] hosts, ClusterNode node, ILogger logger)
    {
        var (limits, network) = (node.Supervisor.Settings.Serving.Limits, node.Supervisor.Settings.Transport);
        var settings = new KestrelServerOptions { AddServerHeader = false };
        settings.Limits.RequestHeadersTimeout = HeaderLimit;
        settings.Limits.MaxRequestBodySize = limits.MaxTransactionBytes;

        // Room for two bounds of a scan, with every byte percent-encoded.
        settings.Limits.MaxRequestLineSize += 6 * limits.MaxKeyBytes;

        // Nothing is read ahead beyond what a request's head may take, so that is all that a connection can make a node hold.
        var transport = new SocketTransportOptions
        {
            MaxReadBufferSize = settings.Limits.MaxRequestLineSize + settings.Limits.MaxRequestHeadersTotalSize,
            MaxWriteBufferSize = WriteBufferBytes,
        };
        var limit = new ConnectionLimit(network.MaxConnections, logger);
        var authentication = node.Access is null ? null : new AuthenticationLimit(network.MaxConnections, HeaderLimit);
        settings.ConfigureEndpointDefaults(listen =>
        {
            listen.Use(limit.Watch);
            if (authentication is not null)
            {
                listen.Use(authentication.Watch);
            }
        });

        var https = HttpsConnections.For(network);
        var sockets = new SocketTransportFactory(Options.Create(transport), NullLoggerFactory.Instance);
        var kestrel = new KestrelServer(Options.Create(settings), sockets, NullLoggerFactory.Instance);
        var pipeline = new RequestPipeline(node, new ServerExposure(node, hosts), logger, CancellationToken.None);
        try
        {
            foreach (var endPoint in endPoints)
            {
                settings.Listen(endPoint, listen =>
                {
                    listen.Protocols = HttpProtocols.Http1;
                    if (https is not null)
                    {
                        listen.Use(http => connection => https.ServeAsync(connection, http));
                    }
                });
            }

            var server = new HttpServer(kestrel, pipeline);
            await kestrel.StartAsync(server, CancellationToken.None);
            return server;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            kestrel.Dispose();
            pipeline.Dispose();
            throw CannotListen(address, error);
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context)
    {
        context.Request.Path = RequestTarget.RoutingPathOf(context);
        return _routing.Value(context);
    }

    public void DisposeContext(HttpContext context, Exception? exception)
    {
        // A context holds nothing that Kestrel does not release itself.
    }

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(DrainLimit);
        await kestrel.StopAsync(limit.Token);
        kestrel.Dispose();
        pipeline.Dispose();
    }

    private static RequestDelegate BuildRouting(RequestPipeline pipeline)
    {
        var services = new ServiceCollection().AddRoutingCore()
            .AddSingleton<ILoggerFactory>(NullLoggerFactory.Instance)
            .AddSingleton(typeof(ILogger<>), typeof(NullLogger<>))
            .AddSingleton(new DiagnosticListener("ClusterDb.Http"));
        var application = new ApplicationBuilder(services.BuildServiceProvider());
        application.UseRouting()
            .UseEndpoints(endpoints => RouteTable.Map(endpoints, () => pipeline))
            .Run(context => pipeline.AnswerAsync(context, routes: [], prefix: 0));
        return application.Build();
    }

    private static IOException CannotListen(NetworkAddress address, Exception error) =>
        new($"Cannot listen for HTTP on {address}: {error.GetBaseException().Message}. Choose another with --http.");
}
