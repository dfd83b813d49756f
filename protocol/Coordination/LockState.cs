using ClusterDb.Codec;

namespace ClusterDb.Protocol.Coordination;

/// <summary>A lock as <see cref="SystemTables.Locks"/> holds it. Its holder and waiters are a linked list of leases.</summary>
/// <param name="Holder">The first ticket.</param>
/// <param name="Owner">What the holder calls itself.</param>
/// <param name="SinceTicks">When it got the lock, by the leader's clock.</param>
/// <param name="Last">The last ticket.</param>
/// <param name="Waiting">How many follow the holder.</param>
internal sealed record LockState(long Holder, string Owner, long SinceTicks, long Last, int Waiting) : IWireMessage<LockState>
{
    /// <summary>See <see cref="LockAction.Revoke"/>.</summary>
    public bool IsRevoked { get; init; }

    public static Format<LockState> Format { get; } = new(FieldLayout.Array, (ref codec, state) => new(
        codec.Int64(state?.Holder), codec.Text(state?.Owner), codec.Int64(state?.SinceTicks), codec.Int64(state?.Last),
        codec.Int32(state?.Waiting))
    {
        IsRevoked = codec.Boolean(state?.IsRevoked),
    });
}

/// <summary>One place in the line for a lock, as <see cref="SystemTables.Leases"/> holds it.</summary>
/// <param name="Name">The lock.</param>
/// <param name="Owner">What its owner calls itself.</param>
/// <param name="LeaseMs">How long it lasts after a renewal.</param>
/// <param name="RenewedVersion">The last renewal. Each node measures for itself how long ago it applied that.</param>
internal sealed record Lease(string Name, string Owner, int LeaseMs, long RenewedVersion) : IWireMessage<Lease>
{
    /// <summary>The ticket before it, or 0 for the holder.</summary>
    public long Previous { get; init; }

    /// <summary>The ticket after it, or 0.</summary>
    public long Next { get; init; }

    public static Format<Lease> Format { get; } = new(FieldLayout.Array, (ref codec, lease) => new(
        codec.Text(lease?.Name), codec.Text(lease?.Owner), codec.Int32(lease?.LeaseMs), codec.Int64(lease?.RenewedVersion))
    {
        Previous = codec.Int64(lease?.Previous),
        Next = codec.Int64(lease?.Next),
    });

    public static byte[] KeyOf(long ticket) => RecordNumbers.KeyOf(ticket);
}
