namespace ClusterDb.Node.Terminal;

/// <summary>Progress of work that the cluster does by itself, and that has to be asked after.</summary>
internal static class PolledProgress
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>Waits for <paramref name="work"/>. With no terminal to show it on, nothing is asked.</summary>
    public static async Task ShowAsync(string activity, Task work, Func<ProgressLine, CancellationToken, Task> report)
    {
        using var line = new ProgressLine(activity);
        using var ended = new CancellationTokenSource();
        var polling = Console.IsErrorRedirected ? Task.CompletedTask : PollAsync(line, report, ended.Token);
        try
        {
            await work;
        }
        finally
        {
            await ended.CancelAsync();
            await polling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task PollAsync(
        ProgressLine line, Func<ProgressLine, CancellationToken, Task> report, CancellationToken token)
    {
        for (var pause = Interval / 3; ; pause = Interval)
        {
            await Task.Delay(pause, token);

            // If the cluster is in trouble, the work itself says so.
            await report(line, token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
