namespace ClusterDb.Storage.Indexing;

/// <summary>A task that is complete for as long as some index has to be built, so that an idle node need not look.</summary>
internal sealed class BuildSignal
{
    private readonly Lock _gate = new();
    private volatile TaskCompletionSource _pending = New();

    public Task Task => _pending.Task;

    public void Follow(Catalog catalog)
    {
        if (catalog.Building.IsEmpty == Task.IsCompleted)
        {
            lock (_gate)
            {
                if (!catalog.Building.IsEmpty)
                {
                    _pending.TrySetResult();
                }
                else if (Task.IsCompleted)
                {
                    _pending = New();
                }
            }
        }
    }

    private static TaskCompletionSource New() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
