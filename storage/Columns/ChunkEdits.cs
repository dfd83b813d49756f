namespace ClusterDb.Storage.Columns;

/// <summary>
/// The rows of a chunk that have been written since its columns were packed, in the order of their keys. Each takes the place of
/// no packed row or one, and puts no row or one there. It never changes.
/// </summary>
internal sealed class ChunkEdits
{
    // Every query decodes these rows, but packing the columns anew takes milliseconds.
    private const int MaxEdits = 128;
    private const int MaxBytes = 48 * 1024;

    private readonly List<(int Place, bool Removes, bool Adds)> _edits;

    private ChunkEdits(int edits, int bytes) => (_edits, Rows) = (new(edits), new(bytes));

    /// <summary>Finds where a key is or would be among the packed rows.</summary>
    public delegate int Locator(ReadOnlySpan<byte> key, out bool isThere);

    public static ChunkEdits None { get; } = new(0, 0);

    /// <summary>Each edit's key, and its row unless that is deleted.</summary>
    public RowBuffer Rows { get; }

    /// <summary>How many more rows there are than were packed.</summary>
    public int Growth { get; private set; }

    /// <summary>Whether any row has another place than it was packed in.</summary>
    public bool Shifts { get; private set; }

    public bool AreTooMany => _edits.Count > MaxEdits || Rows.Bytes > MaxBytes;

    public int Bytes => Rows.Data.Length + (48 * _edits.Count);

    /// <summary>These edits, with the rows of some keys as a snapshot has them. The keys rise.</summary>
    public ChunkEdits With(Snapshot snapshot, int tableId, IReadOnlyCollection<byte[]> keys, Locator locate)
    {
        var (merged, old) = (new ChunkEdits(_edits.Count + keys.Count, Rows.Bytes + (256 * keys.Count)), 0);
        foreach (var key in keys)
        {
            for (; old < _edits.Count && Rows.Key(old).AsSpan().SequenceCompareTo(key) is <= 0 and var order; old++)
            {
                if (order < 0)
                {
                    merged.Add(_edits[old], Rows.Key(old), Rows.Value(old));
                }
            }

            var row = snapshot.Get(tableId, key);
            merged.Add((locate(key, out var isThere), isThere, row.Exists), key, row.Value.Span);
        }

        for (; old < _edits.Count; old++)
        {
            merged.Add(_edits[old], Rows.Key(old), Rows.Value(old));
        }

        return merged;
    }

    /// <summary>The <see cref="Growth"/> among the keys below one.</summary>
    public int GrowthBelow(ReadOnlySpan<byte> key)
    {
        var growth = 0;
        for (var at = 0; at < _edits.Count && Rows.Key(at).AsSpan().SequenceCompareTo(key) < 0; at++)
        {
            growth += GrowthOf(_edits[at]);
        }

        return growth;
    }

    /// <summary>Finds some of the chunk's rows as it is now.</summary>
    /// <param name="rows">Their places, which never fall. Each becomes its packed place, or 0 if it is one of the edits.</param>
    /// <returns>Which of them are edits, and which edits they are.</returns>
    public (List<int> Rows, List<int> Edits) Locate(Span<int> rows)
    {
        var (edited, which, next, growth) = (new List<int>(), new List<int>(), 0, 0);
        foreach (var (at, edit) in _edits.Index())
        {
            var place = edit.Place + growth;
            for (; next < rows.Length && rows[next] < place; next++)
            {
                rows[next] -= growth;
            }

            for (; edit.Adds && next < rows.Length && rows[next] == place; next++)
            {
                rows[next] = 0;
                edited.Add(next);
                which.Add(at);
            }

            growth += GrowthOf(edit);
        }

        for (; next < rows.Length; next++)
        {
            rows[next] -= growth;
        }

        return (edited, which);
    }

    /// <summary>The same for all rows, where none <see cref="Shifts"/>.</summary>
    public (List<int> Rows, List<int> Edits) LocateAll() =>
        (_edits.ConvertAll(edit => edit.Place), [.. Enumerable.Range(0, _edits.Count)]);

    private static int GrowthOf((int Place, bool Removes, bool Adds) edit) => (edit.Adds ? 1 : 0) - (edit.Removes ? 1 : 0);

    private void Add((int Place, bool Removes, bool Adds) edit, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (edit.Removes || edit.Adds)
        {
            _edits.Add(edit);
            Rows.Add(key, version: 0, value);
            (Growth, Shifts) = (Growth + GrowthOf(edit), Shifts || GrowthOf(edit) != 0);
        }
    }
}
