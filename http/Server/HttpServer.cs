using System.Net;
using System.Net.Sockets;
using ClusterDb.Cluster.Settings;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace ClusterDb.Http.Server;

/// <summary>Kestrel by itself. The generic host would add start-up time, and signal handling and settings of its own.</summary>
internal sealed class HttpServer(KestrelServer kestrel, Router router, NodeMonitor monitor)
    : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private const int WriteBufferBytes = 32 << 10;
    private static readonly TimeSpan DrainLimit = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan HeaderLimit = TimeSpan.FromSeconds(10);

    /// <summary>What there is to bind. It is judged before the node starts, so that a refusal leaves nothing half open.</summary>
    public static async Task<EndPoint[]> ResolveAsync(NetworkAddress address, ClusterParams cluster, NodeOptions options)
    {
        try
        {
            var endPoints = await address.ResolveAsync(AddressFamily.Unspecified, CancellationToken.None);
            NodeSettings.From(cluster, options).Replica.Transport.BeforeBind!(address, endPoints);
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
        var (limits, replica) = (node.Supervisor.Settings.Serving.Limits, node.Supervisor.Settings.Replica);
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
        var limit = new ConnectionLimit(replica.Transport.MaxConnections, logger);
        var strangers = node.Access is null ? null : new Strangers(replica.Transport.MaxConnections, HeaderLimit);
        settings.ConfigureEndpointDefaults(listen =>
        {
            listen.Use(limit.Watch);
            if (strangers is not null)
            {
                listen.Use(strangers.Watch);
            }
        });

        var https = HttpsConnections.For(replica.Transport);
        var sockets = new SocketTransportFactory(Options.Create(transport), NullLoggerFactory.Instance);
        var kestrel = new KestrelServer(Options.Create(settings), sockets, NullLoggerFactory.Instance);
        var bodies = new BodyIntake(new SpoolFolder(node.Supervisor.Folder.Root, replica.MinFreeBytes));
        var monitor = new NodeMonitor(node, logger);
        var router = new Router(node, new HttpGate(node, hosts), monitor, bodies, logger);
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

            var server = new HttpServer(kestrel, router, monitor);
            await kestrel.StartAsync(server, CancellationToken.None);
            return server;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            kestrel.Dispose();
            router.Dispose();
            monitor.Dispose();
            throw CannotListen(address, error);
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context) => router.AnswerAsync(context);

    public void DisposeContext(HttpContext context, Exception? exception)
    {
        // A context holds nothing that Kestrel does not release itself.
    }

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(DrainLimit);
        await kestrel.StopAsync(limit.Token);
        kestrel.Dispose();
        router.Dispose();
        monitor.Dispose();
    }

    private static IOException CannotListen(NetworkAddress address, Exception error) =>
        new($"Cannot listen for HTTP on {address}: {error.GetBaseException().Message}. Choose another with --http.");
}
