namespace ClusterDb.Cluster.Coordination;

/// <summary>What a node has done, over all of its engines.</summary>
internal sealed class Tally
{
    private long _expired;
    private long _taken;

    public long Expired => Volatile.Read(ref _expired);

    public long Taken => Volatile.Read(ref _taken);

    public void AddExpired(int rows) => Interlocked.Add(ref _expired, rows);

    public void AddTaken(int jobs) => Interlocked.Add(ref _taken, jobs);
}
