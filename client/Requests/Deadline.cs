namespace ClusterDb.Client.Requests;

/// <summary>When a call gives up: at a time, or when its caller cancels. It costs no timer.</summary>
internal readonly record struct Deadline(TimeSpan Length, CancellationToken Token)
{
    private long EndMs { get; init; } = Environment.TickCount64 + (long)Length.TotalMilliseconds;

    public bool HasPassed => Environment.TickCount64 >= EndMs;

    /// <summary>The shorter of <paramref name="limit"/> and the time that is left.</summary>
    public TimeSpan Clamp(TimeSpan limit) =>
        TimeSpan.FromMilliseconds(Math.Clamp(EndMs - Environment.TickCount64, 0, (long)limit.TotalMilliseconds));

    /// <summary>The same deadline, with its length added some more times.</summary>
    public Deadline Extended(int times) =>
        this with { Length = Length * (1 + times), EndMs = EndMs + ((long)Length.TotalMilliseconds * times) };

    public ClusterDbException TimedOut(Exception? cause) => new(
        ErrorCode.Timeout, $"Gave up after {Length.TotalSeconds:0.###} s, with nothing committed. {cause?.Message}".TrimEnd(),
        cause);
}
