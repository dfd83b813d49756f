namespace ClusterDb.Chaos.History;

internal enum Outcome
{
    /// <summary>It took effect once, between its invocation and its completion.</summary>
    Ok,

    /// <summary>It certainly had no effect, and never will.</summary>
    Failed,

    /// <summary>It may take effect at any time after its invocation, or never.</summary>
    Unknown,
}

/// <summary>
/// One call by one client process, completed at <see cref="Entry.AtNanos"/>. What a call read counts only when the
/// outcome is <see cref="Outcome.Ok"/>.
/// </summary>
internal sealed record Operation(
    int Id, int Process, long InvokedNanos, long AtNanos, Outcome Outcome, Call Call, string? Error = null) : Entry(AtNanos);
