namespace ClusterDb.Replication.Waiting;

/// <summary>Lets callers wait for a log index. They continue on the thread that reaches it.</summary>
internal sealed class IndexWaiters(Func<long> current)
{
    private readonly Lock _gate = new();
    private readonly PriorityQueue<TaskCompletionSource, long> _waiting = new();
    private bool _closed;

    /// <summary>Includes those whose callers have given up.</summary>
    public int Count => _waiting.Count;

    /// <summary>Is cancelled if the node stops first.</summary>
    public Task WaitAsync(long index)
    {
        lock (_gate)
        {
            if (current() >= index)
            {
                return Task.CompletedTask;
            }

            var waiter = new TaskCompletionSource();
            if (_closed)
            {
                waiter.SetCanceled();
            }
            else
            {
                _waiting.Enqueue(waiter, index);
            }

            return waiter.Task;
        }
    }

    /// <summary>Called, outside any lock, after the index has risen.</summary>
    public void Release()
    {
        while (TakeUpTo(current()) is { } waiter)
        {
            waiter.SetResult();
        }
    }

    public void Close()
    {
        lock (_gate)
        {
            _closed = true;
        }

        while (TakeUpTo(long.MaxValue) is { } waiter)
        {
            waiter.SetCanceled();
        }
    }

    private TaskCompletionSource? TakeUpTo(long reached)
    {
        lock (_gate)
        {
            return _waiting.TryPeek(out _, out var index) && index <= reached ? _waiting.Dequeue() : null;
        }
    }
}
