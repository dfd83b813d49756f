namespace ClusterDb.Chaos.Workloads;

/// <summary>One of the two rows that every increment of a watched counter writes.</summary>
internal sealed record WatchedHalf([property: Key] int Half, [property: Key] long Key, long Value);

/// <summary>Adds up a watch of counters, and throws at a gap, a repeat, a change out of order or part of a transaction.</summary>
internal sealed class WatchLedger(long version, IEnumerable<WatchedHalf> rows)
{
    private readonly Dictionary<long, long> _values = rows.ToDictionary(row => row.Key, row => row.Value);

    public long Version { get; private set; } = version;

    public long this[long key] => _values.GetValueOrDefault(key);

    public void Take(TableChange<WatchedHalf> change)
    {
        var fault = change.Version <= Version ? $"does not follow version {Version}"
            : change.Rows is not [{ IsDeleted: false, Row: { Half: 0 } first }, { IsDeleted: false } second]
                || second.Row != first with { Half = 1 }
                ? "is not one whole increment"
            : first.Value != this[first.Key] + 1 ? $"takes counter {first.Key} from {this[first.Key]} to {first.Value}"
            : null;
        Version = fault is null
            ? change.Version
            : throw new InvalidDataException($"The watched change of version {change.Version} {fault}.");
        _values[change.Rows[0].Row.Key] = change.Rows[0].Row.Value;
    }
}
