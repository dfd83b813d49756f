namespace ClusterDb.Exchange;

/// <summary>Counts the rows of each table, and reports them no more often than a person can read.</summary>
internal sealed class Tally(IProgress<ExchangeProgress>? progress, Func<long> bytes, long? totalBytes)
{
    private const int IntervalMs = 100;
    private const int RowsPerLook = 64;

    private readonly List<ExchangedTable> _tables = [];
    private long _rowsBefore;
    private long _reportedMs;

    public long Rows { get; private set; }

    public IReadOnlyList<ExchangedTable> Tables => _tables.Count == 0 ? [] : [.. _tables[..^1], Current];

    private ExchangedTable Current => _tables[^1] with { Rows = Rows - _rowsBefore };

    public void Begin(TableDescription table, bool isNew)
    {
        if (_tables.Count > 0)
        {
            _tables[^1] = Current;
        }

        _tables.Add(new ExchangedTable(table.Name, table.Schema, rows: 0, isNew));
        _rowsBefore = Rows;
        Report();
    }

    public void Count()
    {
        if (++Rows % RowsPerLook == 0 && Environment.TickCount64 - _reportedMs >= IntervalMs)
        {
            Report();
        }
    }

    private void Report()
    {
        _reportedMs = Environment.TickCount64;
        progress?.Report(new ExchangeProgress(Current, Rows, bytes(), totalBytes));
    }
}
