namespace ClusterDb.Replication;

/// <summary>A replica's background work, and the first failure that ends it all.</summary>
internal sealed class Lifetime : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly TaskCompletionSource<Exception> _failure = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly HashSet<Task> _tasks = [];

    public Lifetime() => Token = _stopping.Token;

    /// <summary>Cancelled by a failure or by disposal.</summary>
    public CancellationToken Token { get; }

    /// <summary>Completes with the cause if the replica fails. Its owner then disposes it.</summary>
    public Task<Exception> Failure => _failure.Task;

    /// <summary>Safe on any thread and under any lock.</summary>
    public void Fail(Exception cause)
    {
        if (!Token.IsCancellationRequested && _failure.TrySetResult(cause))
        {
            _ = _stopping.CancelAsync();
        }
    }

    /// <summary>Runs work whose caller could not report an exception. If it throws, the replica fails.</summary>
    public void Guard(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error)
        {
            Fail(error);
        }
    }

    /// <summary>Runs work that disposal waits for. If it throws anything but a cancellation, the replica fails.</summary>
    public void Run(Func<Task> work)
    {
        lock (_tasks)
        {
            if (Token.IsCancellationRequested)
            {
                return;
            }

            var task = Detached.Run(async () =>
            {
                try
                {
                    await work().ConfigureAwait(false);
                }
                catch (OperationCanceledException)
                {
                    // Whatever it served has ended.
                }
                catch (Exception error)
                {
                    Fail(error);
                }
            });
            _tasks.RemoveWhere(earlier => earlier.IsCompleted);
            _tasks.Add(task);
        }
    }

    /// <summary>Runs a blocking file operation off the caller's thread. If it throws, the replica fails.</summary>
    public Task<T> OnDiskAsync<T>(Func<T> work)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        Run(() => Task.Factory.StartNew(
            () => result.SetResult(work()), default, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        return result.Task.WaitAsync(Token);
    }

    public Task OnDiskAsync(Action work) => OnDiskAsync(() =>
    {
        work();
        return true;
    });

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        Task[] running;
        lock (_tasks)
        {
            running = [.. _tasks];
        }

        await Task.WhenAll(running).ConfigureAwait(false);
    }
}
