namespace ClusterDb.Client.Requests;

/// <summary>What each node last said to one request. From that follow where to go next, and when to stop early.</summary>
internal sealed class AttemptLog(NodeSet nodes, TimeSpan attemptTimeout)
{
    // Longer than an election, during which a healthy cluster may also say that it has no quorum.
    private const int PatienceMs = 3000;

    private readonly Dictionary<Node, Entry> _last = [];

    // Asked once: a call that has waited for the cluster to form must not give up at the moment when it has formed.
    private readonly bool _awaitsCluster = nodes.IsForming;
    private int _attempts;
    private int _timeouts;

    /// <summary>The next attempt's limit. It grows, so that a request that is merely slow gets through in the end.</summary>
    public TimeSpan Limit => attemptTimeout * (1 << Math.Min(_timeouts / 2, 2));

    /// <summary>The latest failure. A node's own words explain more than the silence of another.</summary>
    public Exception? Cause =>
        _last.Count == 0 ? null : _last.Values.MaxBy(entry => (entry.Error is ClusterDbException, entry.Order)).Error;

    /// <summary>An error's message, and which nodes turned out to belong to another cluster: often that is why.</summary>
    public string Explain(Exception error) => string.Join(' ', _last.Values
        .Where(entry => entry.Error is ClusterDbException { Code: ErrorCode.WrongCluster })
        .Select(entry => entry.Error!.Message).Prepend(error.Message).Distinct());

    public void Record(Node node, Exception error)
    {
        var now = Environment.TickCount64;
        var before = _last.GetValueOrDefault(node);
        var repeated = error is ClusterDbException said && said.Code == (before.Error as ClusterDbException)?.Code;
        var timedOut = error is TransportException { Failure: TransportFailure.TimedOut };
        _timeouts += timedOut ? 1 : 0;

        // Only a timeout is dear to repeat. One cut short by the deadline does not hide what the node said before.
        _last[node] = new(
            timedOut && before.Error is ClusterDbException && now - before.AtMs < Limit.TotalMilliseconds ? before.Error : error,
            ++_attempts,
            now,
            repeated ? before.SinceMs : now,
            timedOut ? now + (long)attemptTimeout.TotalMilliseconds : 0);
    }

    /// <summary>The node tried longest ago, leaving aside those that have just timed out.</summary>
    public Node Next()
    {
        var (now, current) = (Environment.TickCount64, nodes.Current);
        return nodes.All.MinBy(node =>
        {
            var entry = _last.GetValueOrDefault(node);
            return (entry.RestUntilMs > now, entry.Order, node != current);
        })!;
    }

    /// <summary>The error that every node within reach has given, if it is one that waiting is unlikely to cure.</summary>
    public ClusterDbException? Consensus()
    {
        ClusterDbException? agreed = null;
        foreach (var node in nodes.All)
        {
            if (!_last.TryGetValue(node, out var entry))
            {
                return null;
            }

            if (entry.Error is ClusterDbException said)
            {
                if (!IsLasting(said.Code, entry.AtMs - entry.SinceMs))
                {
                    return null;
                }

                agreed = agreed?.Code is ErrorCode.NoQuorum or ErrorCode.DiskFull ? agreed : said;
            }
        }

        // A member that lost its folder and founded an empty database says nothing of the nodes that are down. A caller
        // who was told otherwise would connect again, and be served that database.
        return agreed is { BeganEmpty: true } && nodes.All.Any(node => _last[node].Error is not ClusterDbException)
            ? null
            : agreed;
    }

    // One node's own trouble is final at once only if there is no other node that might come back.
    private bool IsLasting(ErrorCode code, long forMs) => code switch
    {
        ErrorCode.DiskFull or ErrorCode.UpgradeNeeded => true,
        ErrorCode.NoQuorum => forMs >= PatienceMs && !_awaitsCluster,
        ErrorCode.NodeFailed or ErrorCode.Damaged or ErrorCode.WrongCluster or ErrorCode.Internal or ErrorCode.TlsFailed =>
            nodes.All.Count == 1 || forMs >= PatienceMs,
        _ => false,
    };

    private readonly record struct Entry(Exception? Error, int Order, long AtMs, long SinceMs, long RestUntilMs);
}
