namespace ClusterDb.Storage.Applying;

/// <summary>
/// Finds out whether anything in some ranges changed after a version. There are two ways: look at the version of each
/// row in the ranges, or look at each change since. They agree, and either may be by far the shorter, so they take
/// turns until one is done. A narrow range is cheap at any write rate, and a wide one is cheap if it was read lately.
/// </summary>
internal sealed class RangeValidator(Entry entry, RowWriter rows)
{
    // Costs, in units of one change examined.
    private const int RowCost = 8;
    private const int SeekCost = 128;
    private const int LeastSkipped = 128;

    private readonly long _openedVersion = entry.State.Version;
    private readonly Dictionary<int, long> _lastWrites = [];
    private readonly SortedSet<ReadOnlyMemory<byte>> _pending = new(MemoryComparer.Instance);
    private int _pendingCount;

    public void NoteWrite(int tableId) => _lastWrites[tableId] = entry.State.Version;

    public void ForgetTable(int tableId) => _lastWrites.Remove(tableId);

    /// <summary>False if the table's ranges need no look at all.</summary>
    public bool MayHaveChanged(int tableId, long after) => _lastWrites.GetValueOrDefault(tableId, _openedVersion) > after;

    /// <summary>Takes one or more ranges, none of them empty, and may rearrange them.</summary>
    public bool HasChanged(List<RowRange> ranges, long after)
    {
        Merge(ranges);
        if (!entry.IsSliced)
        {
            return HasPendingChange(ranges) || (after < entry.WrittenVersion && HasWrittenChange(ranges, after));
        }

        // RocksDB then has all of the entry's changes so far, except that the change log lacks its last chunk.
        rows.WriteSlice();
        var cost = 0L;
        return (!entry.OpenChunk.IsEmpty && Touches(new ChangeChunk(entry.OpenChunk), ranges, after, ref cost))
            || HasWrittenChange(ranges, after);
    }

    /// <summary>The keys in a range that this entry has written so far, in order. Nothing may be written meanwhile.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> WrittenIn(RowRange range) => entry.IsSliced
        ? SlicedIn(range)
        : Pending().GetViewBetween(range.From, range.To).Where(key => !key.Span.SequenceEqual(range.To));

    public void Reset()
    {
        _pending.Clear();
        _pendingCount = 0;
    }

    private static void Merge(List<RowRange> ranges)
    {
        ranges.Sort(static (x, y) => x.From.AsSpan().SequenceCompareTo(y.From));
        var last = 0;
        for (var i = 1; i < ranges.Count; i++)
        {
            if (ranges[i].From.AsSpan().SequenceCompareTo(ranges[last].To) >= 0)
            {
                ranges[++last] = ranges[i];
            }
            else if (ranges[i].To.AsSpan().SequenceCompareTo(ranges[last].To) > 0)
            {
                ranges[last] = ranges[last] with { To = ranges[i].To };
            }
        }

        ranges.RemoveRange(last + 1, ranges.Count - last - 1);
    }

    private static bool Contains(List<RowRange> ranges, ReadOnlySpan<byte> key)
    {
        for (int low = 0, high = ranges.Count - 1; low <= high;)
        {
            var middle = (low + high) >>> 1;
            if (key.SequenceCompareTo(ranges[middle].From) < 0)
            {
                high = middle - 1;
            }
            else if (key.SequenceCompareTo(ranges[middle].To) >= 0)
            {
                low = middle + 1;
            }
            else
            {
                return true;
            }
        }

        return false;
    }

    private IEnumerable<ReadOnlyMemory<byte>> SlicedIn(RowRange range)
    {
        rows.WriteSlice();
        using var cursor = entry.Latest.WalkRows(range);
        while (cursor.MoveNext())
        {
            if (new RowRecord(cursor.Value).Version > entry.WrittenVersion)
            {
                yield return cursor.Key.ToArray();
            }
        }
    }

    /// <summary>The entry's writes are sorted only once a range asks.</summary>
    private SortedSet<ReadOnlyMemory<byte>> Pending()
    {
        for (; _pendingCount < rows.Written.Count; _pendingCount++)
        {
            _pending.Add(rows.Written[_pendingCount]);
        }

        return _pending;
    }

    /// <summary>Every write of this entry is after every base version.</summary>
    private bool HasPendingChange(List<RowRange> ranges)
    {
        foreach (var range in ranges)
        {
            var first = Pending().GetViewBetween(range.From, range.To).Min;
            if (!first.IsEmpty && !first.Span.SequenceEqual(range.To))
            {
                return true;
            }
        }

        return false;
    }

    private bool HasWrittenChange(List<RowRange> ranges, long after)
    {
        RocksCursor? chunks = null;
        try
        {
            // How far the change log is ahead in cost. It starts ahead, so that a short range never opens it.
            long lead = 4 * SeekCost;
            for (var (at, maxSkipped) = (0, LeastSkipped); at < ranges.Count;)
            {
                using var cursor = entry.Latest.Walk(Family.Rows, ranges[at].From, ranges[at].To, maxSkipped: maxSkipped);
                for (lead -= SeekCost; ; lead -= RowCost)
                {
                    while (lead < 0)
                    {
                        chunks ??= ChangeChunk.Walk(entry.Latest, after, entry.State.Version);
                        if (!chunks.MoveNext())
                        {
                            return false;
                        }

                        if (Touches(new ChangeChunk(chunks.Value), ranges, after, ref lead))
                        {
                            return true;
                        }
                    }

                    if (!cursor.MoveNext())
                    {
                        break;
                    }

                    if (new RowRecord(cursor.Value).Version > after)
                    {
                        return true;
                    }
                }

                // Keys that were cleaned away still take time until a compaction, as at the head of a queue.
                (at, lead, maxSkipped) = cursor.HasGivenUp
                    ? (at, lead - ((long)maxSkipped * RowCost), (int)Math.Min(4L * maxSkipped, int.MaxValue))
                    : (at + 1, lead, maxSkipped);
            }

            return false;
        }
        finally
        {
            chunks?.Dispose();
        }
    }

    private static bool Touches(ChangeChunk chunk, List<RowRange> ranges, long after, ref long cost)
    {
        for (cost += RowCost; chunk.MoveNext(); cost++)
        {
            if (chunk.IsRow && chunk.Version > after && Contains(ranges, chunk.Key))
            {
                return true;
            }
        }

        return false;
    }
}
