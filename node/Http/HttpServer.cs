using System.Net.Sockets;
using ClusterDb.Node.Commands;
using ClusterDb.Transport;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace ClusterDb.Node.Http;

/// <summary>Kestrel by itself. The generic host would add start-up time, and signal handling and settings of its own.</summary>
internal sealed class HttpServer(KestrelServer kestrel, Router router) : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private static readonly TimeSpan DrainLimit = TimeSpan.FromSeconds(2);

    public static async Task<HttpServer> StartAsync(NetworkAddress address, ClusterNode node, NodeOptions options, ILogger logger)
    {
        var settings = new KestrelServerOptions { AddServerHeader = false };
        settings.Limits.MaxConcurrentConnections = options.MaxConnections;
        settings.Limits.MaxRequestBodySize = options.Limits.MaxTransactionBytes;

        // Room for two bounds of a scan, with every byte percent-encoded.
        settings.Limits.MaxRequestLineSize += 6 * options.Limits.MaxKeyBytes;
        var sockets = new SocketTransportFactory(Options.Create(new SocketTransportOptions()), NullLoggerFactory.Instance);
        var kestrel = new KestrelServer(Options.Create(settings), sockets, NullLoggerFactory.Instance);
        try
        {
            foreach (var endPoint in await address.ResolveAsync(AddressFamily.Unspecified, CancellationToken.None))
            {
                settings.Listen(endPoint, listen => listen.Protocols = HttpProtocols.Http1);
            }

            var server = new HttpServer(kestrel, new Router(node, logger));
            await kestrel.StartAsync(server, CancellationToken.None);
            return server;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            kestrel.Dispose();
            throw new CommandException(
                $"Cannot listen for HTTP on {address}: {error.GetBaseException().Message}. Choose another with --http.");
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
    }
}
