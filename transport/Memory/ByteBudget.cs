namespace ClusterDb.Transport.Memory;

/// <summary>Lends out a number of bytes, in the order of asking. Whoever asks for more than all of them gets all.</summary>
internal sealed class ByteBudget(long capacity)
{
    private readonly Lock _gate = new();
    private readonly LinkedList<(long Bytes, TaskCompletionSource Granted)> _waiting = [];
    private long _lent;

    /// <summary>Read without the lock, as a hint.</summary>
    public bool HasWaiters => _waiting.Count > 0;

    /// <summary>Null if the bytes are not to be had without waiting.</summary>
    public Loan? TryTake(long bytes)
    {
        bytes = Math.Min(bytes, capacity);
        lock (_gate)
        {
            return _waiting.Count == 0 && TryLend(bytes) ? new Loan(this, bytes) : null;
        }
    }

    public async ValueTask<Loan> TakeAsync(long bytes, CancellationToken token)
    {
        if (TryTake(bytes) is { } atOnce)
        {
            return atOnce;
        }

        bytes = Math.Min(bytes, capacity);
        var granted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        LinkedListNode<(long, TaskCompletionSource)> place;
        lock (_gate)
        {
            place = _waiting.AddLast((bytes, granted));
            Grant();
        }

        await granted.Task.WaitAsync(token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_gate)
        {
            if (granted.Task.IsCompleted)
            {
                return new Loan(this, bytes);
            }

            _waiting.Remove(place);
            Grant();
            throw new OperationCanceledException(token);
        }
    }

    private bool TryLend(long bytes)
    {
        var fits = _lent + bytes <= capacity;
        _lent += fits ? bytes : 0;
        return fits;
    }

    private void Grant()
    {
        for (; _waiting.First?.Value is var (bytes, granted) && TryLend(bytes); _waiting.RemoveFirst())
        {
            granted.SetResult();
        }
    }

    /// <summary>Bytes that go back to the budget on disposal.</summary>
    internal sealed class Loan(ByteBudget budget, long bytes) : IDisposable
    {
        private long _bytes = bytes;

        public void Dispose()
        {
            lock (budget._gate)
            {
                budget._lent -= _bytes;
                _bytes = 0;
                budget.Grant();
            }
        }
    }
}
