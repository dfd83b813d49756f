namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>Turns the ranges that a commit truncates in one table into deletions of the rows that are there.</summary>
internal sealed class Truncations(Entry entry, RowWriter rows, RangeValidator ranges, Scratch scratch)
{
    private readonly RangeSorter _sorter = new(scratch);

    /// <summary>Takes the first <paramref name="count"/> truncations of the runs.</summary>
    public Refusal? Resolve(int tableId, OperationRuns runs, int count, FinalRows final, ResolverBudget work)
    {
        foreach (var run in runs)
        {
            for (var operation = run.Read(); operation.MoveNext();)
            {
                if (operation.Kind == OperationKind.Truncate && count-- > 0)
                {
                    _sorter.Add(operation.Key, operation.Value);
                }
            }
        }

        var refusal = _sorter.Merged()
            .Select(keys => StoreKeys.Rows(tableId, keys.From.Span, keys.To.Span))
            .Select(range => RemoveStored(range, final, work) ?? RemoveWritten(range, final, work))
            .FirstOrDefault(refusal => refusal is not null);
        _sorter.Clear();
        return refusal;
    }

    private static Refusal? Remove(ReadOnlySpan<byte> key, bool exists, FinalRows final, ResolverBudget work)
    {
        if (!exists)
        {
            return work.Pass(key.Length);
        }

        final.Delete(key);
        return work.Truncate(key.Length);
    }

    private Refusal? RemoveStored(RowRange range, FinalRows final, ResolverBudget work)
    {
        using var cursor = entry.Db.WalkRows(range);
        while (cursor.MoveNext())
        {
            // A deletion that the horizon has passed may or may not have been cleaned away, so it must count for nothing.
            var record = new RowRecord(cursor.Value);
            if ((!record.IsDeleted || record.Version > entry.State.Horizon) && !rows.HasWritten(cursor.Key)
                && Remove(cursor.Key[StoreKeys.TableBytes..], exists: !record.IsDeleted, final, work) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? RemoveWritten(RowRange range, FinalRows final, ResolverBudget work)
    {
        foreach (var rowKey in ranges.WrittenIn(range))
        {
            var key = rowKey.Span[StoreKeys.TableBytes..];
            if (Remove(key, rows.Find(StoreKeys.TableOf(rowKey.Span), key).Exists, final, work) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }
}
