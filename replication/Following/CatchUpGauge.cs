using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Following;

/// <summary>
/// Says whether a node keeps up. Under load it is always some entries behind, so lag is taken in time: how old the newest
/// commit index is that it has since applied.
/// </summary>
internal sealed class CatchUpGauge(TimeSpan allowance)
{
    private (long Index, TimeSpan SeenAt)? _target;
    private TimeSpan _reachedTargetOf = Clock.LongAgo;
    private volatile bool _isCaughtUp;

    public bool IsCaughtUp => _isCaughtUp;

    /// <summary>Called on each tick, with no commit index while there is no leader.</summary>
    public void Observe(long? leaderCommitIndex, long appliedIndex)
    {
        // A leader's target is the entry that opens its term. If it is deposed first, the log may end short of that for good.
        if (leaderCommitIndex is { } index && (_target is null || index < _target.Value.Index))
        {
            _target = (index, Clock.Now);
        }

        if (_target is { } target && appliedIndex >= target.Index)
        {
            (_reachedTargetOf, _target) = (target.SeenAt, null);
        }

        _isCaughtUp = Clock.Since(_reachedTargetOf) <= allowance;
    }
}
