using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Client.Remote;

/// <summary>
/// Asks all listed nodes for their status at once, one poll at a time. A question that is still open when its poll ends is
/// carried into the next, so a slow node is heard in the end.
/// </summary>
internal sealed class NodePoller(RemoteNode[] listed, DatabaseOptions options, ILogger logger)
{
    private readonly Task<Answer>?[] _open = new Task<Answer>?[listed.Length];
    private readonly TimeSpan _longWait = new[] { options.AttemptTimeout, options.ConnectTimeout, options.Timeout }.Min() / 2;
    private long _endedAt;

    /// <summary>Waits for one node to speak, and then briefly for the rest; longer if they could change the choice.</summary>
    public async Task<ClusterPoll> PollAsync(CancellationToken closed)
    {
        var started = Stopwatch.GetTimestamp();
        if (Stopwatch.GetElapsedTime(_endedAt, started) > options.AttemptTimeout)
        {
            Array.Clear(_open);
        }

        Task<Answer>[] asked = [.. listed.Select((node, i) => _open[i] ?? AskAsync(node, closed))];
        var fresh = Task.WhenAll(asked.Except(_open)!);
        if (await WaitAsync(AnySpeaksAsync(asked), _longWait).ConfigureAwait(false))
        {
            // What slowed the first answer, be it the network or this process, slows the others too.
            var all = Task.WhenAll(asked);
            var shortWait = (_longWait / 4) + Stopwatch.GetElapsedTime(started);
            await WaitAsync(all, shortWait).ConfigureAwait(false);
            if (Tally(asked) is { IsConclusive: false } sofar && shortWait < _longWait)
            {
                // Without a quorum the choice is not final, so a node that was silent last time is not waited for again.
                await WaitAsync(sofar.Serves ? all : fresh, _longWait - shortWait).ConfigureAwait(false);
            }
        }

        foreach (var (i, question) in asked.Index())
        {
            _open[i] = question.IsCompleted ? null : question;
        }

        _endedAt = Stopwatch.GetTimestamp();
        return Tally(asked);
    }

    private static async Task<bool> WaitAsync(Task task, TimeSpan limit)
    {
        await task.WaitAsync(limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return task.IsCompleted;
    }

    private static async Task AnySpeaksAsync(Task<Answer>[] asked)
    {
        await foreach (var answer in Task.WhenEach(asked).ConfigureAwait(false))
        {
            if ((await answer.ConfigureAwait(false)).Spoke)
            {
                return;
            }
        }
    }

    private ClusterPoll Tally(Task<Answer>[] asked) => new(
    [
        .. listed.Zip(asked, (node, question) => question.IsCompleted
            ? new PolledNode(node.ToString(), question.GetAwaiter().GetResult().Status)
            : new PolledNode(node.ToString(), Status: null, IsSilent: true)),
    ]);

    private async Task<Answer> AskAsync(RemoteNode node, CancellationToken closed)
    {
        try
        {
            return new(Spoke: true, await node.AskStatusAsync(closed).ConfigureAwait(false));
        }
        catch (Exception error) when (error is TransportException or ClusterDbException or OperationCanceledException)
        {
            // A node that turns this client away does so again at the attempt, which reports it.
            logger.AttemptFailed(node, error.Message);
            return new(Spoke: error is ClusterDbException, Status: null);
        }
    }

    private sealed record Answer(bool Spoke, ClusterStatus? Status);
}
