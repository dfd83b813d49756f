namespace ClusterDb.Replication.Waiting;

/// <summary>
/// Lets many callers share one run of a call, but never a run that started before they arrived: its answer could be
/// older than a commit that they already know of.
/// </summary>
internal sealed class SharedCall<T>(Func<Task<T>> call)
{
    private readonly Lock _gate = new();
    private TaskCompletionSource<T>? _next;
    private bool _running;

    public Task<T> JoinAsync()
    {
        lock (_gate)
        {
            if (_running)
            {
                return (_next ??= new()).Task;
            }

            _running = true;
        }

        var first = new TaskCompletionSource<T>();
        _ = RunAsync(first);
        return first.Task;
    }

    private async Task RunAsync(TaskCompletionSource<T> callers)
    {
        var run = call();
        await ((Task)run).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        TaskCompletionSource<T>? next;
        lock (_gate)
        {
            (next, _next) = (_next, null);
            _running = next is not null;
        }

        if (next is not null)
        {
            // Through the pool: the callers released below may keep this thread for a while.
            ThreadPool.UnsafeQueueUserWorkItem(waiting => _ = RunAsync(waiting), next, preferLocal: false);
        }

        callers.SetFromTask(run);
    }
}
