using System.Collections.Immutable;

namespace ClusterDb.Client.Indexes;

/// <summary>
/// A transaction's dealings with one index: the ranges that it read, and its own rows under their entries. The caller
/// holds <see cref="Footprint.Gate"/>.
/// </summary>
internal sealed class IndexFootprint(TableDescription table, IndexDescription index)
{
    private readonly ImmutableSortedSet<OwnWrite>.Builder _rows = ImmutableSortedSet.CreateBuilder(OwnWrite.ByKey);
    private readonly ByteWriter _entry = new();
    private RowEntries? _entries;

    public IndexDescription Index => index;

    public List<ConsumedRange> Ranges { get; } = [];

    /// <summary>The rows that the transaction has stored so far, once under each of their entries.</summary>
    public ImmutableSortedSet<OwnWrite> Rows => _rows.ToImmutable();

    public void Replace(OwnWrite? before, OwnWrite write)
    {
        if (before?.Value is not null)
        {
            Array.ForEach(UnderEntries(before), row => _rows.Remove(row));
        }

        if (write.Value is not null)
        {
            Array.ForEach(UnderEntries(write), row => _rows.Add(row));
        }
    }

    public void AddReadsTo(CommitBuilder commit)
    {
        foreach (var scan in Ranges)
        {
            if (scan.Range is { IsEmpty: false } range)
            {
                commit.ReadRange(index.Ref, range);
            }
        }
    }

    private OwnWrite[] UnderEntries(OwnWrite write)
    {
        if (!index.Layout.IsOfColumns)
        {
            // Limits and failures are for the commit to judge, since the transaction may yet replace this row. One for which a
            // term fails has no place in the index, and so no entries.
            (_entries ??= new()).Load(table, index.Layout, write.Key, write.Value, isLimited: false);
            return Array.ConvertAll(_entries.All.ToArray(), entry => write with { Key = entry.Bytes });
        }

        _entry.Clear();
        index.Layout.WriteEntry(_entry, write.Key, write.Value);
        return [write with { Key = _entry.ToArray() }];
    }
}
