namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Tells how much is left of a lease from when this node applied its renewal, by the steady clock. Followers keep this up too, so
/// an election gives no lease more time. An answer is never too small, because a version is noted only after it was applied.
/// </summary>
internal sealed class LeaseAges(Store store, TimeProvider time)
{
    // For the clocks of the owner and of this node, where a renewal is older than the node's start.
    private static readonly TimeSpan ClockAllowance = TimeSpan.FromSeconds(2);

    private readonly List<(long Version, long Timestamp)> _samples = [];
    private readonly long _startedTicks = time.GetUtcNow().UtcTicks;

    public void Observe()
    {
        var version = store.Version;
        lock (_samples)
        {
            if (_samples is [] || _samples[^1].Version < version)
            {
                _samples.Add((version, time.GetTimestamp()));
            }

            if (_samples is [_, var second, ..] && time.GetElapsedTime(second.Timestamp) > 2 * LockCommand.LongestLease)
            {
                _samples.RemoveRange(0, _samples.FindLastIndex(old => time.GetElapsedTime(old.Timestamp) > LockCommand.LongestLease));
            }
        }
    }

    public TimeSpan TimeLeft(Lease lease)
    {
        var age = AgeOf(lease.RenewedVersion);

        // Without this, nodes that restart more often than a lease lasts would keep it for ever.
        var byDate = lease.RenewedTicks < _startedTicks ? new TimeSpan(time.GetUtcNow().UtcTicks - lease.RenewedTicks) - ClockAllowance : age;
        return TimeSpan.FromMilliseconds(lease.LeaseMs) - (byDate > age ? byDate : age);
    }

    private TimeSpan AgeOf(long version)
    {
        lock (_samples)
        {
            var first = ~_samples.BinarySearch((version, long.MinValue));
            return first < _samples.Count ? time.GetElapsedTime(_samples[first].Timestamp) : TimeSpan.Zero;
        }
    }
}
