namespace ClusterDb.Storage.Queries.Running;

/// <summary>
/// Runs the commonest query without planning it: the few rows in which an indexed column has one value. No plan could do better,
/// and planning would take as long as finding them.
/// </summary>
internal sealed class IndexLookUp(Batch rows) : BatchSource
{
    // No more than a first page, so a transaction reads nothing that it would not have.
    private const int MaxRows = 128;

    /// <summary>Null for any other query, and if the value turns out to have many rows.</summary>
    public static OrderedRows? TryRun(QueryContext context, SelectQuery query)
    {
        if (query is not { Table: { } table, Joins: [], GroupBy: null, Order: [], Skip: 0, Where: InSet test }
            || test.Subject is not ColumnRead column || query.Having != Condition.True
            || context.Steps is not null || context.OwnWrites.Count > 0
            || IndexOn(table, column) is not { } index
            || ValuePoints.Of(column.Slot.Column, test.Values, max: 1) is not [var value]
            || (query.Take <= MaxRows && (!index.IsUnique || value.Span is [ValueSets.NullMarker])))
        {
            return null;
        }

        var entries = KeySet.Of(KeyRange.StartingWith(value[(index.Layout.Columns[0].Column.IsNullable ? 0 : 1)..]));
        var target = new ScanTarget(context, table, Source: 0, context.NewWorkspace(), Columns: null);
        var walker = new RangeWalker(target, new KeyPath(table, index, source: 0), entries, descending: false, []);
        var found = walker.Read(MaxRows, out _);
        return walker.IsDone
            ? new StreamedRows(new IndexLookUp(found), new(SortOrder.ByKey(table), query.Outputs, after: default), 0, query.Take)
            : null;
    }

    public override Batch? Next(long wanted = long.MaxValue)
    {
        IsDone = true;
        return rows;
    }

    public override void Close()
    {
    }

    /// <summary>An index on just that column, whose entries for one value are then in the order of the key.</summary>
    private static IndexDescription? IndexOn(TableDescription table, ColumnRead column) =>
        Array.Exists(table.Layout.Key, slot => slot.Id == column.Slot.Id)
            ? null
            : table.Indexes.FirstOrDefault(index => index is { IsReady: true, Layout.Terms: [var term] } && term.Equals(column));
}
