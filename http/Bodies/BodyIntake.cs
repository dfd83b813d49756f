using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Bodies;

/// <summary>
/// Takes in the bodies of requests: into memory while there is room, and otherwise into files. So a client that is slow or silent
/// holds nothing that another must wait for. Only a body that has wholly arrived waits for the memory to be worked on.
/// </summary>
internal sealed class BodyIntake(SpoolFolder spools)
{
    /// <summary>Every connection may have a body of this size, and work on it, without asking.</summary>
    public const int SmallBytes = 8 << 10;

    public const int MaxBytesInMemory = 512 << 10;

    private const int CopyBytes = 16 << 10;
    private const int RoomCheckBytes = 2 << 20;

    // Rows take several times their text on their way into a commit. They go there in batches, so the need has a ceiling.
    private const int WorkPerByte = 8;
    private const long MaxWorkBytes = 32 << 20;

    private static readonly TimeSpan SilenceLimit = TimeSpan.FromSeconds(10);

    private readonly ByteBudget _arriving = new(8 << 20);
    private readonly ByteBudget _work = new(8 << 20);
    private readonly ByteBudget _largeWork = new(MaxWorkBytes + (MaxWorkBytes / 2));

    // SQL may run for long, or wait behind slow readers, and writes of rows must not wait behind it.
    private readonly ByteBudget _statementWork = new(16 << 20);

    public SpoolFolder Spools => spools;

    public static long WorkBytesOf(long bodyBytes) => Math.Min(bodyBytes * WorkPerByte, MaxWorkBytes);

    public ValueTask<ByteBudget.Loan> TakeWorkMemoryAsync(long bodyBytes, bool isStatement, CancellationToken token) =>
        (isStatement ? _statementWork : bodyBytes <= MaxBytesInMemory ? _work : _largeWork)
            .TakeAsync(WorkBytesOf(bodyBytes), token);

    /// <summary>Kestrel refuses a body over the limit: at once if its length is declared, and otherwise on reaching it.</summary>
    public async Task<RequestBody> ReceiveAsync(HttpContext context, long maxBytes, CancellationToken token)
    {
        var declared = context.Request.ContentLength;
        var loan = declared is > SmallBytes and <= MaxBytesInMemory ? _arriving.TryTake(declared.Value) : null;
        var buffer = new byte[(loan is not null || declared <= SmallBytes ? declared!.Value : SmallBytes) + 1];
        SpoolFolder.Spool? spool = null;
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(token);
        try
        {
            var count = await FillAsync(context, buffer, silence, token);
            spool = count < buffer.Length ? null : new(spools);
            Stream content = spool is null ? new MemoryStream(buffer, 0, count) : spool.File;
            for (var checkedAt = 0L; spool is not null && count > 0;)
            {
                RefuseOver(maxBytes, content.Position + count);
                await content.WriteAsync(buffer.AsMemory(0, count), token);
                if (content.Position >= checkedAt + RoomCheckBytes)
                {
                    checkedAt = content.Position;
                    await spool.WaitForRoomAsync(token);
                }

                buffer = buffer.Length < CopyBytes ? new byte[CopyBytes] : buffer;
                count = await FillAsync(context, buffer, silence, token);
            }

            RefuseOver(maxBytes, content.Length);
            return new(this, content, loan, spool);
        }
        catch
        {
            loan?.Dispose();
            spool?.Dispose();
            throw;
        }
    }

    // The server no longer takes a limit once an application's middleware has begun to read the body.
    private static void RefuseOver(long maxBytes, long bytes)
    {
        if (bytes > maxBytes)
        {
            throw new BadHttpRequestException(
                $"Request body too large. The max request body size is {maxBytes} bytes.", StatusCodes.Status413PayloadTooLarge);
        }
    }

    /// <summary>Returns less than the buffer's length only at the end of the body.</summary>
    private static async Task<int> FillAsync(
        HttpContext context, byte[] buffer, CancellationTokenSource silence, CancellationToken token)
    {
        var count = 0;
        try
        {
            for (var added = 1; added > 0 && count < buffer.Length; count += added)
            {
                var read = context.Request.Body.ReadAsync(buffer.AsMemory(count), silence.Token);
                silence.CancelAfter(read.IsCompleted ? Timeout.InfiniteTimeSpan : SilenceLimit);
                added = await read;
            }

            silence.CancelAfter(Timeout.InfiniteTimeSpan);
            return count;
        }
        catch (OperationCanceledException) when (silence.IsCancellationRequested && !token.IsCancellationRequested)
        {
            context.Response.Headers.Connection = "close";
            throw new Problem(
                StatusCodes.Status408RequestTimeout,
                "request_timeout",
                $"No more of the body came for {SilenceLimit.TotalSeconds} seconds. Nothing was written.");
        }
    }
}
