namespace ClusterDb.Storage.Spilling;

/// <summary>A <see cref="RangeSet"/> of any size: sorted runs go to a file, and are merged as they are read.</summary>
internal sealed class RangeSorter(Scratch scratch)
{
    /// <summary>What a range costs in memory, beyond its keys.</summary>
    public const int BytesPerRange = 128;

    private static readonly Comparer<KeyRange> ByStart =
        Comparer<KeyRange>.Create(static (x, y) => x.From.Span.SequenceCompareTo(y.From.Span));

    private readonly ScratchFile _file = scratch.NewFile();
    private readonly List<(long Start, long End)> _runs = [];
    private RangeSet _ranges = new();
    private int _bytes;

    public void Add(ReadOnlySpan<byte> from, ReadOnlySpan<byte> to)
    {
        _ranges.Add(new(from.ToArray(), to.ToArray()));
        if ((_bytes += from.Length + to.Length + BytesPerRange) >= scratch.RangeBytes)
        {
            EndRun();
        }
    }

    /// <summary>In order, with no two that touch.</summary>
    public IEnumerable<KeyRange> Merged() => _runs.Count == 0 ? _ranges.Ranges : MergeRuns();

    public void Clear()
    {
        _file.Clear();
        _runs.Clear();
        (_ranges, _bytes) = (new(), 0);
    }

    private void EndRun()
    {
        var start = _file.Length;
        foreach (var (from, to) in _ranges.Ranges)
        {
            _file.AppendValue((from.Length, to.Length));
            _file.Append(from.Span);
            _file.Append(to.Span);
        }

        _runs.Add((start, _file.Length));
        (_ranges, _bytes) = (new(), 0);
    }

    private IEnumerable<KeyRange> MergeRuns()
    {
        EndRun();
        PriorityQueue<(long Next, long End), KeyRange> heads = new(ByStart);
        _runs.ForEach(Advance);
        var open = new RangeSet();
        while (heads.TryDequeue(out var run, out var range))
        {
            Advance(run);
            open.Add(range);
            if (open.Ranges is [var closed, _])
            {
                yield return closed;
                (open = new()).Add(range);
            }
        }

        if (open.Ranges is [var last])
        {
            yield return last;
        }

        void Advance((long Next, long End) run)
        {
            if (run.Next < run.End)
            {
                var (fromLength, toLength) = _file.ReadValue<(int, int)>(run.Next);
                var (keys, at) = (new byte[fromLength + toLength], run.Next + (2 * sizeof(int)));
                _file.Read(at, keys);
                heads.Enqueue((at + keys.Length, run.End), new(keys.AsMemory(0, fromLength), keys.AsMemory(fromLength)));
            }
        }
    }
}
