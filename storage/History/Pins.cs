using System.Collections.Immutable;

namespace ClusterDb.Storage.History;

/// <summary>
/// Versions that the horizon may not pass for a while. Like the horizon, they are replicated but are not content: they take no
/// version, and are in no digest and no backup. The apply thread writes them, and any thread may read.
/// </summary>
internal sealed class Pins
{
    private const int MaxOfAKind = 1000;

    // The rest are kept for administrators, so that no reader can stop the backups.
    private const int MaxForReaders = 900;

    private readonly Entry _entry;
    private volatile ImmutableDictionary<(CommandKind Kind, CommitId Id), Pin> _pins;

    public Pins(Entry entry)
    {
        (_entry, _pins) = (entry, ImmutableDictionary<(CommandKind, CommitId), Pin>.Empty);
        using var cursor = entry.Db.Walk(Family.Meta, StoreKeys.PinsStart, StoreKeys.PinsEnd);
        while (cursor.MoveNext())
        {
            var value = new ByteReader(cursor.Value);
            var pin = new Pin(value.ReadNumber(), value.ReadNumber(), value.ReadNumber());
            _pins = _pins.Add(StoreKeys.ParsePin(cursor.Key), pin);
        }
    }

    /// <summary>How far they let the horizon move.</summary>
    public long HorizonLimit => _pins is { IsEmpty: false } pins ? pins.Values.Min(pin => pin.Version) : long.MaxValue;

    public IEnumerable<Pin> OfKind(CommandKind kind) => _pins.Where(pin => pin.Key.Kind == kind).Select(pin => pin.Value);

    public bool AnyHasExpired(long utcTicks) => _pins.Values.Any(pin => pin.HasExpired(utcTicks));

    /// <summary>
    /// Returns the version that is kept, and as the receipt's only number the time. That is the leader's own stamp, even if an
    /// earlier one was ahead.
    /// </summary>
    public Outcome Apply(in CommandHeader header, ReadOnlySpan<byte> body, bool byAdmin)
    {
        PinCommand command;
        var (newest, horizon, key) = (_entry.State.Version, _entry.State.Horizon, (header.Kind, header.Id));
        try
        {
            command = PinCommand.Decode(header, body);
        }
        catch (MalformedDataException error)
        {
            return new Outcome(newest, ErrorCode.InvalidRequest, error.Message);
        }

        if (command.Lease == TimeSpan.Zero)
        {
            var all = command == PinCommand.ReleaseAllHolds;
            foreach (var released in all ? _pins.Keys.Where(other => other.Kind == CommandKind.Hold) : [key])
            {
                Remove(released);
            }

            return new Outcome(newest);
        }

        var isKnown = _pins.TryGetValue(key, out var known);
        var version = command.Version ?? (isKnown ? known.Version : newest);
        if (version > newest)
        {
            return new(newest, ErrorCode.VersionNotReached, $"Version {version} has not come yet: the newest is {newest}.");
        }

        if (version < horizon)
        {
            return new(newest, ErrorCode.VersionTooOld, $"Version {version} is gone: history starts at version {horizon}.");
        }

        if (!isKnown && OfKind(header.Kind).Count() is var count && count >= (byAdmin ? MaxOfAKind : MaxForReaders))
        {
            return new(newest, ErrorCode.Refused, $"{count} exports, backups and verifications hold history already.");
        }

        var pin = new Pin(version, Math.Clamp(_entry.StampTicks, 0, DateTime.MaxValue.Ticks), command.Lease.Ticks);
        Save(key, pin);
        return new Outcome(version) { Receipt = new Receipt(version, [pin.RenewedTicks]) };
    }

    public void Expire()
    {
        foreach (var (key, pin) in _pins)
        {
            if (pin.HasExpired(_entry.StampTicks))
            {
                Remove(key);
            }
        }
    }

    private void Save((CommandKind Kind, CommitId Id) key, Pin pin)
    {
        var value = new ByteWriter();
        value.WriteNumber(pin.Version);
        value.WriteNumber(pin.RenewedTicks);
        value.WriteNumber(pin.LeaseTicks);
        _entry.Batch.Put(Family.Meta, StoreKeys.Pin(key.Kind, key.Id), value.Span);
        _pins = _pins.SetItem(key, pin);
    }

    private void Remove((CommandKind Kind, CommitId Id) key)
    {
        _entry.Batch.Delete(Family.Meta, StoreKeys.Pin(key.Kind, key.Id));
        _pins = _pins.Remove(key);
    }

    internal readonly record struct Pin(long Version, long RenewedTicks, long LeaseTicks)
    {
        /// <summary>One stamped far ahead expires too, or a leader's wrong clock would keep history for years.</summary>
        public bool HasExpired(long utcTicks) => utcTicks >= RenewedTicks + LeaseTicks || utcTicks < RenewedTicks - LeaseTicks;
    }
}
