using System.Runtime.InteropServices;

namespace ClusterDb.Model.Rows;

/// <summary>One entry of an index, and whether none of its indexed values is null.</summary>
internal readonly record struct IndexEntry(ReadOnlyMemory<byte> Bytes, bool IsComplete) : IComparable<IndexEntry>
{
    public int CompareTo(IndexEntry other) => Bytes.Span.SequenceCompareTo(other.Bytes.Span);
}

/// <summary>
/// One row's entries in an index on a list: one for each distinct element, in order. They last until the next row is loaded.
/// </summary>
internal sealed class ListEntries
{
    /// <summary>The limit on <see cref="Size"/> for a stored row. Replicas decide by it.</summary>
    public const int MaxSize = 8 * 1024 * 1024;

    public const int BytesPerElement = 128;

    private readonly ByteWriter _bytes = new();
    private readonly List<IndexEntry> _entries = [];

    public ReadOnlySpan<IndexEntry> All => CollectionsMarshal.AsSpan(_entries);

    /// <summary>The bytes of an entry for every element, repeats included, and <see cref="BytesPerElement"/> for each.</summary>
    public long Size { get; private set; }

    /// <summary>The length of the longest entry.</summary>
    public int Longest { get; private set; }

    public bool IsWithinLimits => Size <= MaxSize && Longest <= IndexLayout.MaxEntryBytes;

    public bool Contains(IndexEntry entry) => _entries.BinarySearch(entry) >= 0;

    public void Clear()
    {
        _bytes.Clear();
        _entries.Clear();
        (Size, Longest) = (0, 0);
    }

    /// <summary>Stops early, with some of the entries, once <see cref="Size"/> has passed <paramref name="maxSize"/>.</summary>
    public void Load(IndexLayout index, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long maxSize = MaxSize)
    {
        Clear();
        var row = new ByteReader(value);
        if (!index.List!.Find(ref row, out var list))
        {
            return;
        }

        // What comes before and after the element is the same in all of the row's entries.
        var isComplete = index.WriteColumns(_bytes, ..index.ListPlace, key, value);
        var before = _bytes.Memory;
        isComplete &= index.WriteColumns(_bytes, (index.ListPlace + 1).., key, value);
        _bytes.WriteRaw(key);
        var after = _bytes.Memory[before.Length..];
        for (var elements = new ByteReader(list.ReadSized()); !elements.AtEnd && Size <= maxSize;)
        {
            var start = _bytes.Length;
            _bytes.WriteRaw(before.Span);
            RowFields.ReadTag(ref elements, out var shape);
            var isPresent = shape != FieldShape.Null;
            IndexLayout.CopyToKey(_bytes, index.Columns[index.ListPlace], isPresent, ref elements);
            _bytes.WriteRaw(after.Span);
            _entries.Add(new(_bytes.Memory[start..], isComplete && isPresent));
            Size += _bytes.Length - start + BytesPerElement;
            Longest = Math.Max(Longest, _bytes.Length - start);
        }

        _entries.Sort();
        RemoveRepeats();
    }

    private void RemoveRepeats()
    {
        var kept = 0;
        for (var i = 0; i < _entries.Count; i++)
        {
            if (kept == 0 || _entries[kept - 1].CompareTo(_entries[i]) != 0)
            {
                _entries[kept++] = _entries[i];
            }
        }

        _entries.RemoveRange(kept, _entries.Count - kept);
    }
}
