namespace ClusterDb.Replication.Waiting;

/// <summary>Monotonic time. It decides when to give up or try again, never what is safe.</summary>
internal static class Clock
{
    public static TimeSpan Now => TimeSpan.FromMilliseconds(Environment.TickCount64);

    /// <summary>A moment that is longer ago than any timeout.</summary>
    public static TimeSpan LongAgo => TimeSpan.FromDays(-365);

    public static TimeSpan Since(TimeSpan moment) => Now - moment;
}
