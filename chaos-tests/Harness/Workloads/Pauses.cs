namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Holders of locks and jobs that stand still, as a process does in a long pause: they renew nothing, and then go on as if no
/// time had passed.
/// </summary>
internal sealed class Pauses
{
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(1);

    private const int Odds = 25;

    private int _overtaken;

    /// <summary>How many have gone on after another had done their work.</summary>
    public int Overtaken => Volatile.Read(ref _overtaken);

    public static bool Strikes(Worker worker) => worker.Random.Next(Odds) == 0;

    /// <summary>Lasts until another has taken over, or a few leases.</summary>
    public async Task LastAsync(Func<bool> isOvertaken)
    {
        var endsAtMs = Environment.TickCount64 + (3 * Lease.TotalMilliseconds);
        await Wait.UntilAsync(() => isOvertaken() || Environment.TickCount64 > endsAtMs);
        Interlocked.Add(ref _overtaken, isOvertaken() ? 1 : 0);
    }
}
