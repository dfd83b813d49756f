using System.Diagnostics;
using System.Runtime.CompilerServices;
using ClusterDb.Transport.Framing;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Awaiting it moves to the thread pool, together with the other quick reads that one barrier has released. They then run one
/// after the other and their replies leave in one send, which costs far less than waking a thread for each. So whatever follows
/// the await must be short, and must not be a caller's own code.
/// </summary>
internal sealed class QuickReads : ICriticalNotifyCompletion
{
    // More than these are worth another core.
    private const int MaxTogether = 64;

    // After this long the replies so far leave, and another thread may take half of the remaining reads.
    private static readonly TimeSpan Stint = TimeSpan.FromMicroseconds(200);

    private readonly Lock _gate = new();
    private Group? _open;

    public bool IsCompleted => false;

    public QuickReads GetAwaiter() => this;

    public void GetResult()
    {
    }

    public void OnCompleted(Action continuation) => UnsafeOnCompleted(continuation);

    public void UnsafeOnCompleted(Action continuation)
    {
        Group group;
        lock (_gate)
        {
            if (_open is { Count: < MaxTogether })
            {
                _open.Add(continuation);
                return;
            }

            group = _open = new(this) { continuation };
        }

        ThreadPool.UnsafeQueueUserWorkItem(group, preferLocal: true);
    }

    private sealed class Group(QuickReads owner) : List<Action>, IThreadPoolWorkItem
    {
        public void Execute()
        {
            lock (owner._gate)
            {
                owner._open = owner._open == this ? null : owner._open;
            }

            for (var next = 0; (next = RunStint(next)) < Count;)
            {
                if ((Count - next) / 2 is > 1 and var half)
                {
                    var rest = new Group(owner);
                    rest.AddRange(this[^half..]);
                    RemoveRange(Count - half, half);
                    ThreadPool.UnsafeQueueUserWorkItem(rest, preferLocal: false);
                }
            }
        }

        private int RunStint(int next)
        {
            using var cork = Cork.Insert();
            for (var started = Stopwatch.GetTimestamp(); next < Count && Stopwatch.GetElapsedTime(started) < Stint;)
            {
                this[next++]();
            }

            return next;
        }
    }
}
