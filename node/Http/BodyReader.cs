using System.Buffers;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Node.Http;

/// <summary>Reads bodies whole. Kestrel bounds each one; large ones take turns, which bounds their sum.</summary>
internal static class BodyReader
{
    private const int SmallBytes = 256 << 10;
    private const int ReadBytes = 4 << 10;

    private static readonly SemaphoreSlim LargeTurns = new(4);

    public static async Task<ReadOnlyMemory<byte>> ReadAsync(HttpContext context, CancellationToken token)
    {
        var body = new ArrayBufferWriter<byte>();
        var hasTurn = false;
        while (await context.Request.Body.ReadAsync(body.GetMemory(ReadBytes), token) is > 0 and var count)
        {
            body.Advance(count);
            if (body.WrittenCount > SmallBytes && !hasTurn)
            {
                await LargeTurns.WaitAsync(token);
                context.Response.RegisterForDispose(new Turn());
                hasTurn = true;
            }
        }

        return body.WrittenMemory;
    }

    private sealed class Turn : IDisposable
    {
        public void Dispose() => LargeTurns.Release();
    }
}
