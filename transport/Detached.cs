namespace ClusterDb.Transport;

/// <summary>Starts long-lived work without the execution context of whichever caller happened to cause it.</summary>
internal static class Detached
{
    public static Task Run(Func<Task> work)
    {
        using var flow = ExecutionContext.SuppressFlow();
        return Task.Run(work);
    }

    public static Task<T> Run<T>(Func<Task<T>> work)
    {
        using var flow = ExecutionContext.SuppressFlow();
        return Task.Run(work);
    }

    /// <summary>A timer that is not yet set. What a tick throws goes to <paramref name="failed"/>, not to the host.</summary>
    public static Timer Timer(Action tick, Action<Exception> failed)
    {
        using var flow = ExecutionContext.SuppressFlow();
        return new(_ =>
        {
            try
            {
                tick();
            }
            catch (Exception error)
            {
                failed(error);
            }
        });
    }
}
