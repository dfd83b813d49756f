using System.Threading.Tasks.Sources;

namespace ClusterDb.Transport.Calling;

/// <summary>A call that awaits its reply. Only whoever removes it from its <see cref="CallTable"/> completes it.</summary>
internal sealed class PendingCall(ushort method, IPayload payload, TimeSpan timeout) : IValueTaskSource<ReadOnlyMemory<byte>>
{
    private long _spareMs = (long)payload.SpareTime.TotalMilliseconds;
    private CallTable? _waker;
    private ManualResetValueTaskSourceCore<ReadOnlyMemory<byte>> _source;

    public ushort Method => method;

    public TimeSpan Timeout => timeout;

    /// <summary>On the clock of <see cref="Environment.TickCount64"/>.</summary>
    public long Deadline { get; private set; } = timeout == System.Threading.Timeout.InfiniteTimeSpan
        ? long.MaxValue
        : Environment.TickCount64 + (long)Math.Ceiling(timeout.TotalMilliseconds);

    public int RequestBytes { get; set; }

    public uint Id { get; set; }

    /// <summary>Null once the request is in the send buffer.</summary>
    public IPayload? Unsent { get; set; } = payload;

    /// <summary>Its place in the queue, while back-pressure holds it.</summary>
    public LinkedListNode<PendingCall>? Place { get; set; }

    public CancellationTokenRegistration Cancellation { get; set; }

    public ValueTask<ReadOnlyMemory<byte>> Reply => new(this, _source.Version);

    /// <summary>Counts the timeout from a later time, as far as the payload allows.</summary>
    public void RestartTimeout(long at)
    {
        var added = Math.Clamp(at + (long)timeout.TotalMilliseconds - Deadline, 0, _spareMs);
        (Deadline, _spareMs) = (Deadline + added, _spareMs - added);
    }

    /// <param name="reply">The reply.</param>
    /// <param name="waker">Null to go on on this thread. Otherwise it is told once the thread pool has woken the caller.</param>
    public void Complete(byte[] reply, CallTable? waker)
    {
        (_waker = waker)?.OnWakingCaller();
        Cancellation.Unregister();
        _source.RunContinuationsAsynchronously = waker is not null;
        _source.SetResult(reply);
    }

    /// <summary>Never runs the continuation on this thread, so it is safe under a lock.</summary>
    public void Fail(Exception error)
    {
        Cancellation.Unregister();
        _source.RunContinuationsAsynchronously = true;
        _source.SetException(error);
    }

    public ReadOnlyMemory<byte> GetResult(short token)
    {
        _waker?.OnCallerWoken();
        return _source.GetResult(token);
    }

    public ValueTaskSourceStatus GetStatus(short token) => _source.GetStatus(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        _source.OnCompleted(continuation, state, token, flags);
}
