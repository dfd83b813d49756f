namespace ClusterDb.Chaos.Checkers.Registers;

/// <summary>Registers start empty, which reads as null. No value is ever written twice to one key.</summary>
internal abstract record RegisterCall(long Key) : Call;

internal sealed record RegisterRead(long Key, long? Value = null) : RegisterCall(Key);

internal sealed record RegisterWrite(long Key, long Value) : RegisterCall(Key);

/// <summary>
/// Ok means that it set the value. One that found another value completes as a <see cref="RegisterRead"/> of that
/// value, or as failed if it did not learn the value.
/// </summary>
internal sealed record RegisterCompareAndSet(long Key, long Value, long? Expected = null) : RegisterCall(Key);

/// <summary>A call without its key, as the checker keeps it. <see cref="Seen"/> counts only if it <see cref="Reads"/>.</summary>
internal readonly record struct RegisterOp(OpRef Op, bool Reads, long? Seen, long? Written)
{
    public override string ToString() => (Reads, Written) switch
    {
        (true, null) => $"{Op} read {Show(Seen)}",
        (true, _) => $"{Op} changed {Show(Seen)} to {Written}",
        _ => $"{Op} wrote {Written}",
    };

    private static string Show(long? value) => value is null ? "null" : $"{value}";
}
