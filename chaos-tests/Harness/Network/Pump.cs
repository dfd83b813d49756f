using System.Buffers;
using System.Net.Sockets;
using System.Threading.Channels;

namespace ClusterDb.Chaos.Network;

/// <summary>
/// Moves one direction of a connection across its link. Receiving runs ahead of sending, so a delay does not also limit
/// throughput; when the queue is full the sender feels it, as it would on a real network.
/// </summary>
/// <param name="requests">For the direction of the replies, the opposite link, which says whether to drop them.</param>
internal sealed class Pump(Socket source, Socket target, Link link, Link? requests)
{
    private const int ChunkBytes = 32 << 10;
    private const int QueuedChunks = 128;

    // On a healthy link the send runs on the thread that received, with no hand-over.
    private readonly Channel<Chunk> _queue = Channel.CreateBounded<Chunk>(new BoundedChannelOptions(QueuedChunks)
    {
        SingleReader = true,
        SingleWriter = true,
        AllowSynchronousContinuations = true,
    });

    private readonly TaskCompletionSource _targetGone = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _sourceWasReset;

    /// <summary>Completes when a send has failed. From then on the source's bytes are discarded.</summary>
    public Task TargetGone => _targetGone.Task;

    /// <summary>True once the source's close has been passed on; false if the connection must be reset.</summary>
    public async Task<bool> RunAsync(CancellationToken cancellation)
    {
        _ = ReceiveAsync(cancellation);
        var intact = await ForwardAsync(cancellation);
        if (!intact)
        {
            // A stream with a hole can never carry on. It stays silent until the fault ends or the source goes away.
            await await Task.WhenAny(DropRestAsync(), requests!.UntilAsync(faults => !faults.DropsReplies, cancellation));
        }

        await link.CrossAsync(Link.Now, 0, cancellation);
        if (!intact || _sourceWasReset)
        {
            return false;
        }

        try
        {
            target.Shutdown(SocketShutdown.Send);
        }
        catch (SocketException)
        {
            // The target is gone, which the opposite pump reports.
        }

        return true;
    }

    private async Task ReceiveAsync(CancellationToken cancellation)
    {
        try
        {
            while (true)
            {
                var buffer = ArrayPool<byte>.Shared.Rent(ChunkBytes);
                var count = await source.ReceiveAsync(buffer.AsMemory(), CancellationToken.None);
                if (count == 0)
                {
                    break;
                }

                link.CountSent(count);
                await _queue.Writer.WriteAsync(new Chunk(buffer, count, Link.Now), cancellation);
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException or OperationCanceledException)
        {
            _sourceWasReset = true;
        }
        finally
        {
            _queue.Writer.Complete();
        }
    }

    // Closing the source completes the queue. Waiting on it without a token keeps the healthy path free of allocations.
    private async Task<bool> ForwardAsync(CancellationToken cancellation)
    {
        await foreach (var (buffer, count, sentAt) in _queue.Reader.ReadAllAsync(CancellationToken.None))
        {
            for (var offset = 0; offset < count;)
            {
                var slice = await link.CrossAsync(sentAt, count - offset, cancellation);
                if (requests is { Faults.DropsReplies: true })
                {
                    link.CountDropped(count - offset);
                    return false;
                }

                await SendAsync(buffer.AsMemory(offset, slice));
                offset += slice;
            }

            ArrayPool<byte>.Shared.Return(buffer);
        }

        return true;
    }

    private async ValueTask SendAsync(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            while (!bytes.IsEmpty && !TargetGone.IsCompleted)
            {
                var sent = await target.SendAsync(bytes);
                link.CountDelivered(sent);
                bytes = bytes[sent..];
            }
        }
        catch (SocketException)
        {
            // The news must travel the opposite link, which may be cut.
            _targetGone.SetResult();
        }
    }

    private async Task DropRestAsync()
    {
        await foreach (var chunk in _queue.Reader.ReadAllAsync())
        {
            link.CountDropped(chunk.Count);
            ArrayPool<byte>.Shared.Return(chunk.Buffer);
        }
    }

    private readonly record struct Chunk(byte[] Buffer, int Count, TimeSpan SentAt);
}
