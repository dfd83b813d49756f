namespace ClusterDb.Chaos.Checkers.Counters;

/// <summary>Adds a positive amount to a counter that starts at 0.</summary>
internal sealed record CounterAdd(long Key, long Amount) : Call;

internal sealed record CounterRead(long Key, long? Value = null) : Call;
