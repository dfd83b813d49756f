using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Http;

/// <summary>An HTTP request holds the page that it read last, with its rows decoded.</summary>
internal sealed class ResponseAccount(ReplyBudget budget, HttpContext context, ILogger logger) : ReplyAccount(budget)
{
    // The page itself, and its largest row as text of two bytes a character.
    private const int CostPerByte = 3;
    private const int BufferBytes = 64 << 10;
    private const int WatchPageBytes = 256 << 10;
    private const int DecodedCostPerByte = 12;

    private long _bytesSent;
    private volatile bool _isSending;

    /// <summary>Whether all the rows of a page are decoded at once, as a watch's are.</summary>
    public bool DecodesWholePages { get; set; }

    /// <summary>What else the request keeps until its answer ends. It adds to the cost of each page.</summary>
    public long KeptBytes { get; set; }

    public override long Replaced => Held;

    public override bool IsSending => _isSending;

    public override long BytesSent => Volatile.Read(ref _bytesSent);

    public override long CostOf(long replyBytes)
    {
        var decoded = DecodesWholePages ? Math.Min(replyBytes, WatchPageBytes) * DecodedCostPerByte : 0;
        return replyBytes + KeptBytes < ReplyBudget.SmallBytes
            ? 0
            : (replyBytes * CostPerByte) + decoded + KeptBytes + BufferBytes;
    }

    public async ValueTask SendAsync(ReadOnlyMemory<byte> bytes, CancellationToken token)
    {
        _isSending = true;
        await context.Response.Body.WriteAsync(bytes, token);
        Volatile.Write(ref _bytesSent, _bytesSent + bytes.Length);
        _isSending = false;
    }

    public override void Drop(string reason)
    {
        // Otherwise the request may have ended, and the connection be another's.
        if (_isSending && Held > 0)
        {
            logger.CallerDropped($"{context.Connection.RemoteIpAddress}:{context.Connection.RemotePort}", reason);
            context.Abort();
        }
    }
}
