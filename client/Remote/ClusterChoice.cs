using Microsoft.Extensions.Logging;

namespace ClusterDb.Client.Remote;

/// <summary>
/// Which cluster a list of addresses stands for. The choice is settled for good once that cluster has a quorum or has been used,
/// since versions and table ids mean something else in another. Until then the list is polled again before each attempt.
/// </summary>
/// <param name="listed">With just one, there is nothing to choose: its first connection settles it.</param>
/// <param name="options">Its timeouts set how long silent nodes are waited for.</param>
/// <param name="chosen">Told of the first listed node of each cluster that is newly chosen.</param>
/// <param name="logger">Hears of clusters that are passed over.</param>
internal sealed class ClusterChoice(RemoteNode[] listed, DatabaseOptions options, Action<RemoteNode> chosen, ILogger logger)
    : IDisposable
{
    private const int PollAgeMs = 100;

    private readonly Lock _gate = new();
    private readonly NodePoller _poller = new(listed, options, logger);
    private readonly CancellationTokenSource _closed = new();
    private Guid _clusterId;
    private volatile bool _isSettled;
    private Task<ClusterPoll>? _poll;
    private long _polledAtMs;

    public bool NeedsPoll => !_isSettled && listed.Length > 1;

    /// <summary>Whether the last poll found more than one cluster that serves.</summary>
    public bool IsContested { get; private set; }

    /// <summary>What the last poll had to say about other clusters; null if it found only one.</summary>
    public string? Remark { get; private set; }

    /// <summary>Brings the choice up to date. Returns null if the deadline passes first.</summary>
    public async Task<ClusterPoll?> PollAsync(Deadline deadline)
    {
        Task<ClusterPoll> polling;
        lock (_gate)
        {
            var isDue = _poll is null || (_poll.IsCompleted && Environment.TickCount64 - _polledAtMs >= PollAgeMs);
            polling = _poll = isDue ? Detached.Run(PollAndAdoptAsync) : _poll!;
        }

        await ((Task)polling).WaitAsync(deadline.Clamp(deadline.Length), deadline.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        deadline.Token.ThrowIfCancellationRequested();
        return polling.IsCompleted ? await polling.ConfigureAwait(false) : null;
    }

    /// <exception cref="ClusterDbException">There are several clusters, and nothing tells which is meant.</exception>
    /// <exception cref="TransportException">That node is silent.</exception>
    public async Task PollBeforeAttemptAsync(RemoteNode node, Deadline deadline)
    {
        var poll = await PollAsync(deadline).ConfigureAwait(false);
        if (poll?.Objection is { } objection)
        {
            throw objection;
        }

        if (poll is null || poll.IsSilent(node.ToString()))
        {
            throw new TransportException(TransportFailure.TimedOut, $"Cannot connect to {node}: it does not answer.");
        }
    }

    /// <summary>Checks a node's cluster against the choice.</summary>
    /// <param name="node">For the message.</param>
    /// <param name="clusterId">The cluster that it belongs to.</param>
    /// <param name="version">The newest version that it has.</param>
    /// <param name="settle">Whether it is being used, so that no other may be chosen afterwards.</param>
    public void Check(RemoteNode node, Guid clusterId, long version, bool settle)
    {
        lock (_gate)
        {
            if (listed.Length == 1 && !_isSettled)
            {
                _clusterId = clusterId;
            }

            if (_clusterId == Guid.Empty)
            {
                throw new ClusterDbException(ErrorCode.Unavailable, $"{node} did not say which cluster it belongs to in time.");
            }

            if (_clusterId != clusterId)
            {
                throw new ClusterDbException(
                    ErrorCode.WrongCluster, $"{node} belongs to cluster {clusterId}, not to cluster {_clusterId}.")
                {
                    BeganEmpty = version < ClusterPoll.JumpedVersion,
                };
            }

            _isSettled |= settle;
        }
    }

    public void Dispose() => _closed.Cancel();

    private async Task<ClusterPoll> PollAndAdoptAsync()
    {
        var poll = await _poller.PollAsync(_closed.Token).ConfigureAwait(false);
        bool isNews;
        lock (_gate)
        {
            _polledAtMs = Environment.TickCount64;
            if (_isSettled)
            {
                return poll;
            }

            isNews = poll.Choice != _clusterId && poll.Choice != Guid.Empty;
            if (isNews)
            {
                chosen(listed.First(node => node.ToString() == poll.FirstAddress));
            }

            (_clusterId, _isSettled, Remark) = (poll.Choice, poll.Serves, poll.Remark);
            IsContested = poll.Objection is { Code: ErrorCode.WrongCluster };
        }

        if (isNews && poll.Remark is { } remark)
        {
            logger.OtherClusterListed(remark);
        }

        return poll;
    }
}
