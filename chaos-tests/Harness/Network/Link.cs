using System.Diagnostics;

namespace ClusterDb.Chaos.Network;

/// <summary>One direction between two parties. Its counters let a scenario wait until a fault has really bitten.</summary>
internal sealed class Link(int seed)
{
    // Small slices keep one stream from starving the others. The burst makes up for coarse timers.
    private const int SlicesPerSecond = 50;
    private static readonly TimeSpan Burst = TimeSpan.FromMilliseconds(20);

    private readonly Lock _gate = new();
    private readonly Random _random = new(seed);
    private volatile State _state = new(default);
    private TimeSpan _busyUntil;
    private long _sentBytes;
    private long _deliveredBytes;
    private long _droppedBytes;

    public static TimeSpan Now => Stopwatch.GetElapsedTime(0);

    public LinkFaults Faults => _state.Faults;

    /// <summary>Taken from the sender, whatever became of them.</summary>
    public long SentBytes => Interlocked.Read(ref _sentBytes);

    public long DeliveredBytes => Interlocked.Read(ref _deliveredBytes);

    /// <summary>Replies that were on their way over this link and vanished.</summary>
    public long DroppedBytes => Interlocked.Read(ref _droppedBytes);

    public void CountSent(int bytes) => Interlocked.Add(ref _sentBytes, bytes);

    public void CountDelivered(int bytes) => Interlocked.Add(ref _deliveredBytes, bytes);

    public void CountDropped(int bytes) => Interlocked.Add(ref _droppedBytes, bytes);

    public void Change(Func<LinkFaults, LinkFaults> change)
    {
        lock (_gate)
        {
            var old = _state;
            _state = new State(change(old.Faults));
            _busyUntil = default;
            old.Replaced.SetResult();
        }
    }

    public async Task UntilAsync(Func<LinkFaults, bool> condition, CancellationToken cancellation)
    {
        for (var state = _state; !condition(state.Faults); state = _state)
        {
            await state.Replaced.Task.WaitAsync(cancellation);
        }
    }

    /// <summary>Waits until what was sent at <paramref name="sentAt"/> may arrive, and says how many of the bytes may.</summary>
    public async ValueTask<int> CrossAsync(TimeSpan sentAt, int bytes, CancellationToken cancellation)
    {
        while (true)
        {
            var state = _state;
            var faults = state.Faults;
            if (faults.Cut)
            {
                await state.Replaced.Task.WaitAsync(cancellation);
            }
            else if (await LastsUntilAsync(state, sentAt + Latency(faults), cancellation))
            {
                if (faults.BytesPerSecond is not { } rate)
                {
                    return bytes;
                }

                var slice = Math.Min(bytes, Math.Max(1, rate / SlicesPerSecond));
                if (await LastsUntilAsync(state, Reserve(TimeSpan.FromSeconds((double)slice / rate)), cancellation))
                {
                    return slice;
                }
            }
        }
    }

    // False as soon as the faults change, so that cutting and healing also reach the bytes already under way.
    private static async ValueTask<bool> LastsUntilAsync(State state, TimeSpan due, CancellationToken cancellation)
    {
        var replaced = state.Replaced.Task;
        for (var left = due - Now; left > TimeSpan.Zero && !replaced.IsCompleted; left = due - Now)
        {
            var wait = TimeSpan.FromMilliseconds(Math.Ceiling(left.TotalMilliseconds));
            await replaced.WaitAsync(wait, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellation.ThrowIfCancellationRequested();
        }

        return !replaced.IsCompleted;
    }

    private TimeSpan Latency(LinkFaults faults)
    {
        if (faults.Jitter == TimeSpan.Zero)
        {
            return faults.Delay;
        }

        lock (_gate)
        {
            return faults.Delay + (faults.Jitter * _random.NextDouble());
        }
    }

    private TimeSpan Reserve(TimeSpan duration)
    {
        lock (_gate)
        {
            var earliest = Now - Burst;
            return _busyUntil = (_busyUntil > earliest ? _busyUntil : earliest) + duration;
        }
    }

    private sealed class State(LinkFaults faults)
    {
        public LinkFaults Faults => faults;

        public TaskCompletionSource Replaced { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
