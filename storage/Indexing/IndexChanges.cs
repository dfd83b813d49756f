using System.Collections;
using System.Runtime.CompilerServices;

namespace ClusterDb.Storage.Indexing;

/// <summary>A key that comes or goes under one of an index's ids: an entry, or the claim on a unique value.</summary>
/// <param name="Table">The table.</param>
/// <param name="Index">Its index.</param>
/// <param name="IsClaim">Whether the key is the indexed values alone, which only one row may have.</param>
/// <param name="Key">The key, without the id.</param>
/// <param name="RowKey">The key of the row.</param>
internal readonly record struct IndexChange(
    TableDescription Table, IndexDescription Index, bool IsClaim, ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> RowKey)
{
    public int Id => IsClaim ? Index.ClaimsId : Index.Id;
}

/// <summary>A list of changes of any length. The keys of each last until the next is read.</summary>
internal sealed class IndexChanges(Scratch scratch) : IEnumerable<IndexChange>
{
    private readonly ScratchFile _file = scratch.NewFile();
    private readonly Dictionary<int, (TableDescription, IndexDescription)> _indexes = [];
    private readonly ByteWriter _entry = new();

    public long Count { get; private set; }

    public bool HasClaims { get; private set; }

    /// <summary>Adds an entry, which ends with its row's key, and after it the claim that it makes, if any.</summary>
    public void Add(TableDescription table, IndexDescription index, ReadOnlySpan<byte> entry, int rowKeyBytes, bool claims)
    {
        _indexes[index.Id] = (table, index);
        _file.AppendValue(new Head(index.Id, entry.Length, rowKeyBytes, claims));
        _file.Append(entry);
        Count += claims ? 2 : 1;
        HasClaims |= claims;
    }

    public void Clear()
    {
        _file.Clear();
        _indexes.Clear();
        (Count, HasClaims) = (0, false);
    }

    public IEnumerator<IndexChange> GetEnumerator()
    {
        for (long at = 0; at < _file.Length; at += _entry.Length)
        {
            var head = _file.ReadValue<Head>(at);
            _entry.Clear();
            _file.Read(at += Unsafe.SizeOf<Head>(), _entry.Append(head.EntryBytes));
            var (table, index) = _indexes[head.IndexId];
            var change = new IndexChange(table, index, IsClaim: false, _entry.Memory, _entry.Memory[^head.RowKeyBytes..]);
            yield return change;
            if (head.Claims)
            {
                yield return change with { IsClaim = true, Key = change.Key[..^head.RowKeyBytes] };
            }
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private readonly record struct Head(int IndexId, int EntryBytes, int RowKeyBytes, bool Claims);
}
