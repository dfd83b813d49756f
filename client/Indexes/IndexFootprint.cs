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

    public IndexDescription Index => index;

    public List<ConsumedRange> Ranges { get; } = [];

    /// <summary>The rows that the transaction has stored so far, each with its entry for a key.</summary>
    public ImmutableSortedSet<OwnWrite> Rows => _rows.ToImmutable();

    public void Replace(OwnWrite? before, OwnWrite write)
    {
        if (before?.Value is not null)
        {
            _rows.Remove(UnderEntry(before));
        }

        if (write.Value is not null)
        {
            _rows.Add(UnderEntry(write));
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

    private OwnWrite UnderEntry(OwnWrite write)
    {
        _entry.Clear();
        index.Layout.WriteEntry(_entry, write.Key, write.Value);
        return write with { Key = _entry.ToArray() };
    }
}
