namespace ClusterDb.Storage.Queries.Joins;

/// <summary>
/// The stored rows whose whole keys some vectors have, each once. This commonest join needs no plan and no ranges.
/// </summary>
/// <param name="target">The table.</param>
/// <param name="path">Its key.</param>
/// <param name="keys">A vector for each column of the key.</param>
internal sealed class ParentRows(ScanTarget target, KeyPath path, ValueVector[] keys) : BatchSource
{
    private readonly KeyTable _seen = new();
    private readonly ByteWriter _key = new();
    private int _next;

    public override Batch? Next(long wanted = long.MaxValue)
    {
        var (context, rows) = (target.Context, new RowBuffer(Math.Min(64 * keys[0].Count, 64 * 1024)));
        target.Workspace.Release();
        for (; _next < keys[0].Count && !rows.IsFull; _next++)
        {
            if (IsNull(_next))
            {
                continue;
            }

            KeyColumns.Write(path.Slots, keys, _next, _key);
            if (_seen.Find(_key.Span) >= 0)
            {
                continue;
            }

            _seen.Add(_key.Span);
            context.Reads?.AddRange(target.Table.Ref, path, KeyRange.StartingWith(_key.ToArray()));
            if (context.Snapshot.GetCached(target.Table.Id, _key.Memory) is { Exists: true } row)
            {
                rows.Add(_key.Span, row.Version, row.Value.Span);
            }
        }

        IsDone = _next == keys[0].Count;
        context.RowsExamined += rows.Count;
        context.KeysLeft -= rows.Count;
        return new RowBatch(target.Source, target.Table, rows, target.Workspace);
    }

    public override void Close() => target.Workspace.Release();

    private bool IsNull(int row)
    {
        foreach (var values in keys)
        {
            if (values.IsNull(row))
            {
                return true;
            }
        }

        return false;
    }
}
