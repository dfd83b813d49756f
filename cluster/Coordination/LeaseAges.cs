namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Tells how much is left of a lease from when this node applied its renewal, by the steady clock. Followers keep this up too, so
/// an election gives no lease more time. An answer is never too small, because a version is noted only after it was applied.
/// After a restart it counts from the start: the time of day could say more, but would end a lease early if a clock were wrong.
/// </summary>
internal sealed class LeaseAges(Store store, TimeProvider time)
{
    private readonly List<(long Version, long Timestamp)> _samples = [];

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
                _samples.RemoveRange(
                    0, _samples.FindLastIndex(old => time.GetElapsedTime(old.Timestamp) > LockCommand.LongestLease));
            }
        }
    }

    public TimeSpan TimeLeft(Lease lease) => TimeSpan.FromMilliseconds(lease.LeaseMs) - AgeOf(lease.RenewedVersion);

    private TimeSpan AgeOf(long version)
    {
        lock (_samples)
        {
            var first = ~_samples.BinarySearch((version, long.MinValue));
            return first < _samples.Count ? time.GetElapsedTime(_samples[first].Timestamp) : TimeSpan.Zero;
        }
    }
}
