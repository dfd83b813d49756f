namespace ClusterDb.Http.Text;

/// <summary>The parts of a scan that make it a query, as the command line and HTTP both take them.</summary>
internal sealed record QueryText(string? Where, string? Order)
{
    public IAsyncEnumerable<Row> RowsAsync(Table<Row> table, ScanOptions scan, CancellationToken token) =>
        Where is null && Order is null ? table.ScanAsync(scan, token) : ToQuery(table, scan).AsAsyncEnumerable(token);

    /// <summary>Of a scan's own options, a query takes only the limit: it has its own words for the others.</summary>
    public Query<Row> ToQuery(Table<Row> table, ScanOptions scan)
    {
        if (scan != new ScanOptions { Limit = scan.Limit })
        {
            throw new WrongCallException(
                "'where', 'order' and 'explain' do not go with key bounds, 'index' or 'reverse'. " +
                "Put bounds in the condition, and 'desc' in the order.");
        }

        var query = Where is null ? table.Query() : table.Where(Where);
        query = Order is null ? query : query.OrderBy(Order);
        return scan.Limit is { } limit ? query.Take(limit) : query;
    }
}
