namespace ClusterDb.Client.Coordination;

/// <summary>For callers that wait for as long as it takes, and so also while the cluster is away.</summary>
internal static class Outages
{
    public static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    /// <summary>Whether an error says nothing about the request, only about the cluster just now.</summary>
    public static bool IsOutage(this ClusterDbException error) => error.Code
        is ErrorCode.NoQuorum or ErrorCode.Unavailable or ErrorCode.Timeout or ErrorCode.Busy or ErrorCode.DiskFull
        or ErrorCode.OutcomeUnknown;

    /// <summary>Whether a call in the background failed for a reason that its owner learns of otherwise.</summary>
    public static bool IsExpected(Exception error) =>
        error is ClusterDbException or OperationCanceledException or ObjectDisposedException;

    /// <summary>How long a node may hold a request for want of news, without the attempt timing out.</summary>
    public static TimeSpan LongestHold(this Requester requester) =>
        TimeSpan.FromMilliseconds(Math.Min(WatchRequest.MaxWaitMs, requester.Options.AttemptLimit.TotalMilliseconds / 2));

    public static async Task<T> SitOutAsync<T>(Func<Task<T>> call, CancellationToken token)
    {
        while (true)
        {
            try
            {
                token.ThrowIfCancellationRequested();
                return await call().ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.IsOutage())
            {
                await Task.Delay(Pause, token).ConfigureAwait(false);
            }
        }
    }

    /// <summary>
    /// Waits for a call that takes something, and which is not itself cancelled: nobody would know what it had taken, and that
    /// would be out of everyone's reach for a lease. If the wait is cancelled, whatever the call gets is given back.
    /// </summary>
    public static async Task<T> OrGiveBackAsync<T>(this Task<T> taking, Func<T, Task> giveBack, CancellationToken token)
    {
        try
        {
            return await taking.WaitAsync(token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (token.IsCancellationRequested)
        {
            _ = Detached.Run(
                () => TryAsync(async () => await giveBack(await taking.ConfigureAwait(false)).ConfigureAwait(false)));
            throw;
        }
    }

    /// <summary>For letting go of what the cluster would take back in time anyway.</summary>
    public static async Task TryAsync(Func<Task> call)
    {
        try
        {
            await call().ConfigureAwait(false);
        }
        catch (Exception error) when (IsExpected(error))
        {
            // Its lease ends by itself.
        }
    }
}
