using System.Text.Json.Serialization;

namespace ClusterDb.Chaos.History;

/// <summary>One line of a history. Times are nanoseconds since the run began, on the harness's monotonic clock.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "type")]
[JsonDerivedType(typeof(RunStarted), "start")]
[JsonDerivedType(typeof(Operation), "op")]
[JsonDerivedType(typeof(FaultStarted), "fault")]
[JsonDerivedType(typeof(FaultEnded), "healed")]
[JsonDerivedType(typeof(LeaderSeen), "leader")]
[JsonDerivedType(typeof(Violation), "violation")]
[JsonDerivedType(typeof(RunEnded), "end")]
internal abstract record Entry(long AtNanos);

internal sealed record RunStarted(string Title, int Seed, int Nodes, DateTimeOffset StartedAt) : Entry(0);

/// <summary>Proves that the history is whole. Without it, operations that were in flight are missing.</summary>
internal sealed record RunEnded(long AtNanos) : Entry(AtNanos);

internal enum FaultArea
{
    Process,
    Network,
    Disk,
}

/// <summary>A fault such as "kill", and the nodes that it hits. With no nodes it hits only the clients.</summary>
internal sealed record Fault(FaultArea Area, string Kind, int[] Nodes, string? Detail = null);

internal sealed record FaultStarted(long AtNanos, int Id, Fault Fault) : Entry(AtNanos);

internal sealed record FaultEnded(long AtNanos, int Id) : Entry(AtNanos);

/// <summary>The leader from now on, or null while there is none.</summary>
internal sealed record LeaderSeen(long AtNanos, int? Node = null) : Entry(AtNanos);

/// <summary>A broken promise that no operation shows, such as a stuck cluster or replicas that differ.</summary>
internal sealed record Violation(long AtNanos, string Explanation) : Entry(AtNanos);
