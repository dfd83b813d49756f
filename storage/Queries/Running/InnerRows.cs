namespace ClusterDb.Storage.Queries.Running;

/// <summary>The result of one stage as the source of the next.</summary>
internal sealed class InnerRows(OrderedRows rows, Workspace workspace) : BatchSource
{
    public override Batch? Next(long wanted = long.MaxValue)
    {
        workspace.Release();
        var buffer = new RowBuffer();
        while (!buffer.IsFull && buffer.Count < wanted && !rows.IsDone && rows.TryMoveNext(wanted - buffer.Count))
        {
            buffer.Add(rows.Key, version: 0, rows.Value);
        }

        IsDone = rows.IsDone;
        return buffer.Count == 0 ? null : new RowBatch(source: 0, table: null, buffer, workspace);
    }

    public override void Close() => workspace.Release();
}
