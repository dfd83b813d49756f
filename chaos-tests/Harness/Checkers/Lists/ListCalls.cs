namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>
/// Reads of, and appends to, lists that start empty. No value is appended twice to one key. A transaction that ran
/// several times completes with the reads of the attempt that committed.
/// </summary>
internal sealed record ListTransaction(ListStep[] Steps) : Call;

/// <summary>
/// An append if <see cref="Append"/> is set. Otherwise a read, whose result <see cref="Read"/> holds once known.
/// </summary>
internal sealed record ListStep(long Key, long? Append = null, long[]? Read = null);
