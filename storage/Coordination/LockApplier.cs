namespace ClusterDb.Storage.Coordination;

/// <summary>
/// Keeps the line for each lock. Tickets are versions, and the lock passes in their order, so they rise from holder to holder. No
/// step walks the line, and none reads a clock: a lease ends only by a command.
/// </summary>
internal sealed class LockApplier(Entry entry, RowWriter rows)
{
    public Refusal? Apply(LockCommand command)
    {
        var key = NameKey.Lock.Encode(command.Name);
        var state = Find(key);
        var lease = command.Ticket > 0 && LeaseOf(command.Ticket) is { } found && found.Name == command.Name ? found : null;
        switch (command.Action)
        {
            case LockAction.TryAcquire when state is not null:
                return new(ErrorCode.LockHeld, $"Lock '{command.Name}' is held by another.");
            case LockAction.Acquire or LockAction.TryAcquire:
                Join(command, key, state);
                break;
            case LockAction.Renew when lease is null || (state!.IsRevoked && state.Holder == command.Ticket):
                return Lost(command.Name);
            case LockAction.Renew:
                Put(command.Ticket, lease with { RenewedVersion = entry.State.Version });
                break;
            case LockAction.Revoke:
                entry.Receipt = new(entry.State.Version, [state?.Holder ?? 0]);
                if (state is not null)
                {
                    Put(key, state with { IsRevoked = true });
                }

                break;
            case LockAction.Release when lease is not null:
            case LockAction.Expire when lease is not null && lease.RenewedVersion == command.RenewedVersion:
                Leave(key, state!, command.Ticket, lease!);
                break;
        }

        return null;
    }

    /// <summary>
    /// Judges an <see cref="OperationKind.RequireLock"/>. A later ticket can only be that of a command which overtook it.
    /// </summary>
    public Refusal? Require(ReadOnlySpan<byte> name, long ticket) =>
        Find(name) is { IsRevoked: false } state && state.Holder == ticket && ticket < entry.State.Version
            ? null
            : Lost(NameKey.Lock.Read(name));

    private static Refusal Lost(string name) =>
        new(ErrorCode.LockLost, $"Lock '{name}' has been lost: it was released or cleared, or its lease ran out.");

    private void Join(LockCommand command, byte[] key, LockState? state)
    {
        var ticket = entry.State.Version;
        Put(ticket, new(command.Name, command.Owner, command.LeaseMs, ticket) { Previous = state?.Last ?? 0 });
        entry.Receipt = new(ticket, [state is null ? 1 : 0]);
        if (state is null)
        {
            Put(key, new(ticket, command.Owner, entry.UtcTicks, Last: ticket, Waiting: 0));
            return;
        }

        Put(state.Last, LeaseOf(state.Last)! with { Next = ticket });
        Put(key, state with { Last = ticket, Waiting = state.Waiting + 1 });
    }

    private void Leave(byte[] key, LockState state, long ticket, Lease lease)
    {
        rows.Delete(SystemTables.Leases.Id, Lease.KeyOf(ticket));
        if (state.Waiting == 0)
        {
            rows.Delete(SystemTables.Locks.Id, key);
            return;
        }

        state = state with { Waiting = state.Waiting - 1, Last = lease.Next == 0 ? lease.Previous : state.Last };
        if (lease.Previous != 0)
        {
            Put(lease.Previous, LeaseOf(lease.Previous)! with { Next = lease.Next });
        }

        if (lease.Next != 0)
        {
            var next = LeaseOf(lease.Next)!;
            Put(lease.Next, next with { Previous = lease.Previous });
            state = lease.Previous == 0 ? new(lease.Next, next.Owner, entry.UtcTicks, state.Last, state.Waiting) : state;
        }

        Put(key, state);
    }

    private LockState? Find(ReadOnlySpan<byte> key) => rows.ReadRecord<LockState>(SystemTables.Locks, key);

    private Lease? LeaseOf(long ticket) => rows.ReadRecord<Lease>(SystemTables.Leases, Lease.KeyOf(ticket));

    private void Put(byte[] key, LockState state) => rows.Put(SystemTables.Locks.Id, key, Wire.Encode(state));

    private void Put(long ticket, Lease lease) => rows.Put(SystemTables.Leases.Id, Lease.KeyOf(ticket), Wire.Encode(lease));
}
