namespace ClusterDb.Storage.Queries.Running;

/// <summary>What a guarded query has read since that was last reported.</summary>
internal sealed class ReadLog
{
    private const int RangeOverhead = 16;

    private readonly Dictionary<TableRef, (Dictionary<int, List<KeyRange>> Walked, ByteWriter Fetched)> _tables = [];

    public long Bytes { get; private set; }

    public void AddRange(TableRef table, KeyPath path, KeyRange range)
    {
        var walked = Of(table).Walked;
        (walked.TryGetValue(path.Id, out var ranges) ? ranges : walked[path.Id] = []).Add(range);
        Bytes += RangeOverhead + range.From.Length + range.To.Length;
    }

    public void AddRow(TableRef table, ReadOnlySpan<byte> key)
    {
        RowPage.Append(Of(table).Fetched, key, version: 0, []);
        Bytes += key.Length + 3;
    }

    public TableReads[] Take()
    {
        TableReads[] reads =
        [
            .. _tables.Select(table => new TableReads(
                table.Key,
                [.. table.Value.Walked.Select(walk => new IndexRanges(walk.Key, KeySet.Of(walk.Value)))],
                new(table.Value.Fetched.Memory))),
        ];
        _tables.Clear();
        Bytes = 0;
        return reads;
    }

    private (Dictionary<int, List<KeyRange>> Walked, ByteWriter Fetched) Of(TableRef table) =>
        _tables.TryGetValue(table, out var reads) ? reads : _tables[table] = ([], new());
}
