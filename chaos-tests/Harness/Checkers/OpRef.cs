namespace ClusterDb.Chaos.Checkers;

/// <summary>What checkers keep of an operation: enough to order it and to name it, and nothing on the heap.</summary>
internal readonly record struct OpRef(long InvokedNanos, long CompletedNanos, int Id, int Process, Outcome Outcome)
{
    /// <summary>The latest time at which it can take effect.</summary>
    public long DeadlineNanos => Outcome == Outcome.Unknown ? long.MaxValue : CompletedNanos;

    public static OpRef Of(Operation operation) =>
        new(operation.InvokedNanos, operation.AtNanos, operation.Id, operation.Process, operation.Outcome);

    public bool Precedes(OpRef other) => DeadlineNanos < other.InvokedNanos;

    public override string ToString()
    {
        var end = Outcome == Outcome.Unknown ? ", outcome unknown" : $"–{Readable.Time(CompletedNanos, 6)}";
        return $"op {Id} (process {Process}, {Readable.Time(InvokedNanos, 6)}{end})";
    }
}
