namespace ClusterDb.Storage.Coordination;

/// <summary>Makes, moves and ends subscriptions. Each keeps the horizon at its position, as a checkpoint does.</summary>
internal sealed class SubscriptionApplier(Entry entry, RowWriter rows, KeptVersions kept)
{
    private const int MaxCount = 1000;

    private int _count = entry.Db.LiveRows(SystemTables.Subscriptions).Count();

    public Refusal? Apply(SubscriptionCommand command)
    {
        var (key, version) = (NameKey.Subscription.Encode(command.Name), entry.State.Version);
        var state = Find(key);
        switch (command.Action, state)
        {
            case (SubscriptionAction.Create, null) when _count == MaxCount:
                return Refusal.Invalid($"A database holds {MaxCount} subscriptions at most.");
            case (SubscriptionAction.Create, null):
                Replace(key, old: null, new(command.Tables, version, version));
                entry.Receipt = new(version, [version, version]);
                break;
            case (SubscriptionAction.Create, _):
                entry.Receipt = new(version, [state.Created, state.Position]);
                return state.Objection(command.Name, command.Tables) is { } objection ? Refusal.For(objection) : null;
            case (SubscriptionAction.Drop, null):
                return Refusal.For(SubscriptionState.NotFound(command.Name));
            case (SubscriptionAction.Drop, _):
                Replace(key, state, next: null);
                break;
            case (SubscriptionAction.Lapse, { IsLapsed: false }) when state.Position == command.From:
                Replace(key, state, state with { IsLapsed = true });
                break;

            // It passes this command too if nothing has come between, or an idle cluster would never stop moving it.
            case (SubscriptionAction.Skip, { IsLapsed: false })
                when state.Position == command.From && command.To > command.From && command.To < version:
                Replace(key, state, state with { Position = command.To == version - 1 ? version : command.To });
                break;
        }

        return null;
    }

    /// <summary>Judges an <see cref="OperationKind.Acknowledge"/>.</summary>
    public Refusal? Check(ReadOnlySpan<byte> key, long first, long through)
    {
        var (name, state) = (NameKey.Subscription.Read(key), Find(key));
        return (state is null ? SubscriptionState.NotFound(name) : state.Objection(name, state.Tables)) is { } objection
                ? Refusal.For(objection)
            : through >= entry.State.Version ? Refusal.Invalid("The version to acknowledge has not come yet.")
            : state!.Position >= first
                ? new(ErrorCode.ConditionFailed, $"Subscription '{name}' has already been acknowledged that far.")
            : null;
    }

    public void Acknowledge(ReadOnlySpan<byte> key, long through)
    {
        if (Find(key) is { } state && state.Position < through)
        {
            Replace(key, state, state with { Position = through });
        }
    }

    private SubscriptionState? Find(ReadOnlySpan<byte> key) =>
        rows.ReadRecord<SubscriptionState>(SystemTables.Subscriptions, key);

    private void Replace(ReadOnlySpan<byte> key, SubscriptionState? old, SubscriptionState? next)
    {
        _count += (old is null ? 1 : 0) - (next is null ? 1 : 0);
        if (old is { IsLapsed: false })
        {
            kept.Remove(old.Position);
        }

        if (next is null)
        {
            rows.Delete(SystemTables.Subscriptions.Id, key);
            return;
        }

        rows.Put(SystemTables.Subscriptions.Id, key, Wire.Encode(next));
        if (!next.IsLapsed)
        {
            kept.Add(next.Position);
        }
    }
}
