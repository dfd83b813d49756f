using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace ClusterDb.ProgramTests;

/// <summary>Keeps what is sent to it, over gRPC on one loopback port and over HTTP on the next.</summary>
internal sealed class OtlpReceiver : IAsyncDisposable
{
    private readonly int _port = Ports.Next(2);
    private readonly ConcurrentQueue<(string Path, string? Key, byte[] Body)> _requests = new();
    private readonly WebApplication _server;

    public OtlpReceiver()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, _port, listen => listen.Protocols = HttpProtocols.Http2);
            kestrel.Listen(IPAddress.Loopback, _port + 1);
        });
        _server = builder.Build();
        _server.Run(KeepAsync);
    }

    public string Grpc => $"http://127.0.0.1:{_port}";

    public string Http => $"http://127.0.0.1:{_port + 1}";

    public IEnumerable<string?> Keys => _requests.Select(request => request.Key).Distinct();

    public Task StartAsync() => _server.StartAsync();

    /// <summary>Protocol buffers hold names and ids as they are, so they can be looked for without a schema.</summary>
    public int Count(string pathEnd, byte[] bytes) => _requests
        .Where(request => request.Path.EndsWith(pathEnd, StringComparison.Ordinal))
        .Sum(request => request.Body.AsSpan().Count(bytes));

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private async Task KeepAsync(HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        _requests.Enqueue((context.Request.Path, context.Request.Headers["x-key"], body.ToArray()));
        if (context.Request.ContentType == "application/grpc")
        {
            context.Response.ContentType = "application/grpc";
            await context.Response.Body.WriteAsync(new byte[5]);
            context.Response.AppendTrailer("grpc-status", "0");
        }
    }
}
