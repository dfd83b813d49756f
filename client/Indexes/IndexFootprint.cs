using System.Collections.Immutable;

namespace ClusterDb.Client.Indexes;

/// <summary>
/// A transaction's dealings with one index: the ranges that it read, and its own rows under their entries. The caller
/// holds <see cref="Footprint.Gate"/>.
/// </summary>
internal sealed class IndexFootprint(IndexDescription index)
{
    private readonly ImmutableSortedSet<OwnWrite>.Builder _rows = ImmutableSortedSet.CreateBuilder(OwnWrite.ByKey);
    private readonly ByteWriter _entry = new();
    private ListEntries? _listEntries;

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
        if (index.Layout.List is not null)
        {
            // The limit on a row's entries is for the commit to judge: the transaction may yet replace this row.
            (_listEntries ??= new()).Load(index.Layout, write.Key, write.Value, maxSize: long.MaxValue);
            return Array.ConvertAll(_listEntries.All.ToArray(), entry => write with { Key = entry.Bytes.ToArray() });
        }

        _entry.Clear();
        index.Layout.WriteEntry(_entry, write.Key, write.Value);
        return [write with { Key = _entry.ToArray() }];
    }
}
