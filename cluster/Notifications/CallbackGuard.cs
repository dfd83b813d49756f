using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Notifications;

/// <summary>
/// Runs a user's callback on a thread that nothing else needs, and logs what it throws. As the callback's synchronization
/// context it also gets what an <c>async void</c> callback throws later, which would otherwise end the process.
/// </summary>
internal sealed class CallbackGuard(string name, ILogger logger) : SynchronizationContext
{
    /// <summary>Never fails.</summary>
    public Task RunAsync(Action callback) =>
        Task.Factory.StartNew(() => Guard(callback), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public override void Post(SendOrPostCallback d, object? state) => ThreadPool.QueueUserWorkItem(_ => Guard(() => d(state)));

    private void Guard(Action callback)
    {
        var previous = Current;
        SetSynchronizationContext(this);
        try
        {
            callback();
        }
        catch (Exception error)
        {
            logger.CallbackFailed(name, error);
        }
        finally
        {
            SetSynchronizationContext(previous);
        }
    }
}
