namespace ClusterDb.Storage.Applying;

/// <summary>The ranges that one commit read. They are validated together, or if there are very many a group at a time.</summary>
internal sealed class ReadRanges(RangeValidator validator, int groupBytes)
{
    private List<RowRange>? _group;
    private long _after;
    private long _bytes;
    private bool _changed;

    public void Begin(long baseVersion) => (_group, _after, _bytes, _changed) = (null, baseVersion, 0, false);

    public void Add(RowRange range)
    {
        (_group ??= []).Add(range);
        if ((_bytes += range.From.Length + range.To.Length + RangeSorter.BytesPerRange) >= groupBytes)
        {
            HaveChanged();
        }
    }

    public bool HaveChanged()
    {
        _changed = _changed || (_group is not null && validator.HasChanged(_group, _after));
        (_group, _bytes) = (null, 0);
        return _changed;
    }
}
