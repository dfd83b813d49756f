namespace ClusterDb.Transport.Framing;

/// <summary>
/// Gathers frames from many threads and sends them in order. One buffer fills while the other is being sent, so
/// the busier the connection, the more each send carries.
/// </summary>
internal sealed class FrameWriter(Stream stream, TransportOptions options, Action<Exception> failed) : IThreadPoolWorkItem
{
    // Small enough that a slow reader is seen to make progress between keep-alive probes.
    private const int MaxWriteBytes = 256 << 10;

    // A socket refers to the array that it sent from last until it sends again. So the end of a large one goes from a copy, or
    // every idle connection would keep its last large reply alive.
    private const int TailBytes = 1 << 10;

    private readonly Lock _gate = new();
    private FrameBuffer _filling = new();
    private FrameBuffer _sending = new();
    private bool _flushing;
    private int _unsent;
    private long _bytesWritten;

    /// <summary>Raised, outside any lock, when the writer stops being full.</summary>
    public event Action? Drained;

    /// <summary>Raised, outside any lock, when a send ends with more than a small reply's worth unsent before it.</summary>
    public event Action? Shrunk;

    public int Unsent => Volatile.Read(ref _unsent);

    public bool IsFull => Unsent >= options.SendThreshold;

    public long BytesWritten => Volatile.Read(ref _bytesWritten);

    /// <summary>Buffers a frame until the next flush, and returns its size. The caller heeds <see cref="IsFull"/>.</summary>
    public int Append(FrameKind kind, uint id, ushort method, IPayload payload, int maxBodyBytes)
    {
        lock (_gate)
        {
            var before = _filling.Length;
            _filling.Append(kind, id, method, payload, maxBodyBytes);
            _unsent += _filling.Length - before;
            return _filling.Length - before;
        }
    }

    /// <summary>
    /// Starts sending, and never blocks. When more frames are likely to follow, the send waits its turn in the thread
    /// pool behind the work that will produce them; otherwise it is made on this thread.
    /// </summary>
    public void Flush(bool expectMore = false)
    {
        lock (_gate)
        {
            if (_flushing || _filling.Length == 0)
            {
                return;
            }

            _flushing = true;
        }

        if (Cork.TryHold(this))
        {
            return;
        }

        if (expectMore)
        {
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        }
        else
        {
            _ = SendAsync();
        }
    }

    void IThreadPoolWorkItem.Execute() => _ = SendAsync();

    private async Task SendAsync()
    {
        lock (_gate)
        {
            (_filling, _sending) = (_sending, _filling);
        }

        try
        {
            var tailBytes = _sending.Length > MaxWriteBytes ? TailBytes : 0;
            for (var rest = _sending.Written; !rest.IsEmpty;)
            {
                var part = rest.Length > tailBytes ? rest[..Math.Min(rest.Length - tailBytes, MaxWriteBytes)] : rest.ToArray();
                options.Traffic.AddSent(part.Length);
                await stream.WriteAsync(part).ConfigureAwait(false);
                Volatile.Write(ref _bytesWritten, _bytesWritten + part.Length);
                rest = rest[part.Length..];
            }
        }
        catch (Exception error)
        {
            // _flushing stays set: nothing may follow a frame that was cut short.
            failed(error);
            return;
        }

        bool drained, shrunk;
        lock (_gate)
        {
            var wasFull = IsFull;
            shrunk = _unsent >= ReplyBudget.SmallBytes;
            _unsent -= _sending.Length;
            drained = wasFull && !IsFull;
            _sending.Clear();
            _flushing = false;
        }

        if (shrunk)
        {
            Shrunk?.Invoke();
        }

        if (drained)
        {
            Drained?.Invoke();
        }

        // Through the pool, so that a caller who sent one frame is not kept to send everyone else's.
        Flush(expectMore: true);
    }
}
