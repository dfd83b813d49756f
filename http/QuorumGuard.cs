using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http;

/// <summary>
/// Cancels a request once the node has been unable to serve for some seconds on end, which keeps the promise of a 503 within
/// ten. A plain deadline would also cut off a large commit on a healthy cluster.
/// </summary>
internal sealed class QuorumGuard : IDisposable
{
    // Longer than an election, and leaves time for the node to notice that its peers have gone silent.
    private const int PatienceSeconds = 5;
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    // Never disposed, because the timer may fire late. It holds nothing that needs disposal.
    private readonly CancellationTokenSource _cancel = new();
    private readonly CancellationTokenRegistration _onAbort;
    private readonly ClusterNode _node;
    private readonly Timer _timer;
    private int _badSeconds;
    private volatile ClusterStatus? _verdict;

    public QuorumGuard(ClusterNode node, CancellationToken requestAborted)
    {
        _node = node;
        _onAbort = requestAborted.Register(_cancel.Cancel);
        _timer = new Timer(_ => Look(), null, Second, Second);
    }

    public CancellationToken Token => _cancel.Token;

    /// <summary>From here on the request needs no quorum, and may take as long as it likes.</summary>
    public void Release() => _timer.Dispose();

    /// <summary>The true reason for an error that this guard caused; null for any other.</summary>
    public Problem? Explain(Exception error) => (_verdict, error) switch
    {
        ({ } status, OperationCanceledException) =>
            new(StatusCodes.Status503ServiceUnavailable, status.HasQuorum ? "unavailable" : "no_quorum", status.Problem!),
        ({ } status, ClusterDbException { Code: ErrorCode.OutcomeUnknown } doubt) =>
            new(StatusCodes.Status503ServiceUnavailable, doubt.CodeName,
                $"The commit may or may not take effect. {status.Problem}"),
        _ => null,
    };

    public void Dispose()
    {
        Release();
        _onAbort.Dispose();
    }

    private void Look()
    {
        var status = _node.Status;

        // A voter under a leader is at worst catching up, as every node is while it applies a large commit.
        var isServing = status.Ready || (status is { HasQuorum: true, LeaderId: not null }
            && status.Members.Any(member => member.NodeId == status.NodeId && member.Votes > 0));
        _badSeconds = isServing ? 0 : _badSeconds + 1;
        if (_badSeconds >= PatienceSeconds)
        {
            _verdict = status;
            _cancel.Cancel();
        }
    }
}
