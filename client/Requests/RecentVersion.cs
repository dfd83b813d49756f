namespace ClusterDb.Client.Requests;

/// <summary>
/// A version that was the newest not long ago. A commit that read nothing is based on it, which saves a round trip.
/// The clock only decides when to ask again: the cluster itself refuses a version that is too old.
/// </summary>
internal sealed class RecentVersion
{
    private long _version = -1;
    private long _notedAtMs;

    public void Note(long version)
    {
        for (var known = Volatile.Read(ref _version); version >= known; known = Volatile.Read(ref _version))
        {
            if (Interlocked.CompareExchange(ref _version, version, known) == known)
            {
                Volatile.Write(ref _notedAtMs, Environment.TickCount64);
                return;
            }
        }
    }

    public long? NoOlderThan(TimeSpan age) =>
        Environment.TickCount64 - Volatile.Read(ref _notedAtMs) < age.TotalMilliseconds
        && Volatile.Read(ref _version) is >= 0 and var version
            ? version
            : null;
}
