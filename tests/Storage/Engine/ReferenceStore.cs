namespace ClusterDb.Storage.Tests;

/// <summary>What the store must do, said as plainly as possible: a whole sorted dictionary for every version.</summary>
internal sealed class ReferenceStore(long firstVersion)
{
    private readonly Dictionary<long, SortedDictionary<RowId, Row>> _versions = new() { [firstVersion] = [] };
    private readonly List<(long Version, RowId Row)> _changes = [];
    private readonly Dictionary<CommitId, (long, ErrorCode)> _outcomes = [];

    public long Version { get; private set; } = firstVersion;

    public long Horizon { get; set; }

    public SortedDictionary<RowId, Row> At(long version) => _versions[version];

    public (long Version, ErrorCode Error) Commit(Transaction tx)
    {
        if (_outcomes.TryGetValue(tx.Id, out var earlier) && earlier.Item1 > Horizon)
        {
            return earlier;
        }

        if (tx.BaseVersion < Horizon)
        {
            return (Version, ErrorCode.CommitExpired);
        }

        var rows = new SortedDictionary<RowId, Row>(_versions[Version]);
        _versions[++Version] = rows;
        var changed = _changes.Where(change => change.Version > tx.BaseVersion).Select(change => change.Row);
        var error = changed.Any(row => tx.Reads.Contains(row) || tx.Ranges.Any(range => range.Contains(row))) ? ErrorCode.Conflict
            : tx.Absent.Any(rows.ContainsKey) ? ErrorCode.DuplicateKey
            : ErrorCode.None;
        foreach (var (row, data) in error == ErrorCode.None ? tx.Writes : [])
        {
            if (rows.Remove(row) || data is not null)
            {
                _changes.Add((Version, row));
            }

            if (data is not null)
            {
                rows[row] = new Row(Version, Convert.ToHexString(TestStore.Value(data)));
            }
        }

        return _outcomes[tx.Id] = (Version, error);
    }

    internal readonly record struct RowId(int Table, int Id) : IComparable<RowId>
    {
        public TableRef Ref => new(Table, 1);

        public int CompareTo(RowId other) => (Table, Id).CompareTo((other.Table, other.Id));
    }

    internal readonly record struct Row(long Version, string Value);

    internal sealed record IdRange(int Table, int? From, int? To)
    {
        public KeyRange Keys => new(From is { } from ? TestStore.Key(from) : default, To is { } to ? TestStore.Key(to) : default);

        public bool Contains(RowId row) => row.Table == Table && !(row.Id < From) && !(row.Id >= To);
    }

    internal sealed record Transaction(
        CommitId Id, long BaseVersion, RowId[] Reads, IdRange[] Ranges, RowId[] Absent, (RowId, byte[]?)[] Writes)
    {
        public ReadOnlyMemory<byte> Encode()
        {
            var builder = new CommitBuilder(DataLimits.Default);
            foreach (var (row, data) in Writes)
            {
                if (data is null)
                {
                    builder.Delete(row.Ref, TestStore.Key(row.Id));
                }
                else
                {
                    builder.Put(row.Ref, TestStore.Key(row.Id), TestStore.Value(data));
                }
            }

            Array.ForEach(Absent, row => builder.RequireAbsent(row.Ref, TestStore.Key(row.Id)));
            Array.ForEach(Reads, row => builder.ReadKey(row.Ref, TestStore.Key(row.Id)));
            Array.ForEach(Ranges, range => builder.ReadRange(new TableRef(range.Table, 1), range.Keys));
            return builder.Build(Id, BaseVersion).Record;
        }
    }
}
