namespace ClusterDb.Client;

/// <summary>When a call gives up: at a time, or when its caller cancels. It costs no timer.</summary>
internal readonly record struct Deadline(TimeSpan Length, CancellationToken Token)
{
    private readonly long _endMs = Environment.TickCount64 + (long)Length.TotalMilliseconds;

    public bool HasPassed => Environment.TickCount64 >= _endMs;

    /// <summary>The shorter of <paramref name="limit"/> and the time that is left.</summary>
    public TimeSpan Clamp(TimeSpan limit) =>
        TimeSpan.FromMilliseconds(Math.Clamp(_endMs - Environment.TickCount64, 0, (long)limit.TotalMilliseconds));

    public ClusterDbException TimedOut(Exception? cause) => new(
        ErrorCode.Timeout, $"Gave up after {Length.TotalSeconds:0.###} s, with nothing committed. {cause?.Message}".TrimEnd(),
        cause);
}
