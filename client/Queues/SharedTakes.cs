namespace ClusterDb.Client.Queues;

/// <summary>
/// Takes jobs for the consumers of one queue in this process: one request for all who wait, and never more jobs than they are.
/// A request is not cancelled with a consumer, since nobody would know what it had taken. A job that nobody wants is given back.
/// </summary>
internal sealed class SharedTakes<TRow>(QueueAccess<TRow> queue, QueueOptions options) where TRow : class
{
    private readonly Queue<TaskCompletionSource<TakenJob<TRow>>> _waiting = [];
    private bool _isTaking;

    public async ValueTask<TakenJob<TRow>> NextAsync(CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        var consumer = new TaskCompletionSource<TakenJob<TRow>>(TaskCreationOptions.RunContinuationsAsynchronously);
        using var cancellation = token.Register(() => consumer.TrySetCanceled(token));
        lock (_waiting)
        {
            _waiting.Enqueue(consumer);
            if (!_isTaking)
            {
                _isTaking = true;
                _ = Detached.Run(TakeAsync);
            }
        }

        return await consumer.Task.ConfigureAwait(false);
    }

    private async Task TakeAsync()
    {
        while (CountWaiting() is > 0 and var count)
        {
            try
            {
                foreach (var job in await queue.TakeAsync(count, options, queue.Requester.LongestHold()).ConfigureAwait(false))
                {
                    if (!TryHandOut(consumer => consumer.TrySetResult(job)))
                    {
                        _ = Outages.TryAsync(() => queue.GiveBackAsync(job.Id, job.State, default));
                    }
                }
            }
            catch (ClusterDbException error) when (error.IsOutage())
            {
                await Task.Delay(Outages.Pause).ConfigureAwait(false);
            }
            catch (Exception error)
            {
                while (TryHandOut(consumer => consumer.TrySetException(error)))
                {
                    // Each of them would meet the same.
                }
            }
        }
    }

    /// <summary>Goes through those who wait, in their order, until one has taken what there is.</summary>
    private bool TryHandOut(Func<TaskCompletionSource<TakenJob<TRow>>, bool> give)
    {
        lock (_waiting)
        {
            while (_waiting.TryDequeue(out var consumer))
            {
                if (give(consumer))
                {
                    return true;
                }
            }

            return false;
        }
    }

    private int CountWaiting()
    {
        lock (_waiting)
        {
            for (var left = _waiting.Count; left > 0; left--)
            {
                if (_waiting.Dequeue() is { Task.IsCompleted: false } consumer)
                {
                    _waiting.Enqueue(consumer);
                }
            }

            _isTaking = _waiting.Count > 0;
            return Math.Min(_waiting.Count, TakeRequest.MaxCount);
        }
    }
}
